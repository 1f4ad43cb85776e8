/** GROUP BY in two phases: each task aggregates its own rows, and the partial results are shuffled by key and merged. */
import { hintsOf, withHints } from '../../engine/index.js';
import { typedLiteral, XSD } from '../../rdf/index.js';
import {
  ignoresRepeats,
  possibleVariables,
  selectOf,
  type Aggregate,
  type Expression,
  type Pattern,
  type PatternOf,
  type Variable,
} from '../../sparql/index.js';
import { distinctRows } from './distribute-select.js';
import { mapped, type Exchanges, type Relation } from './fragments.js';

type Group = PatternOf<'group'>;

const ZERO: Expression = { type: 'term', term: typedLiteral('0', `${XSD}integer`) };

const valueOf = (variable: Variable): Expression => ({ type: 'variable', variable });
const call = (name: string, ...args: Expression[]): Expression => ({ type: 'call', name, args });
const plain = (name: Aggregate['name'], variable: Variable, of?: Variable): Aggregate => ({
  name,
  variable,
  distinct: false,
  expression: of && valueOf(of),
});

/** Whether it picks one of its values, whatever their repeats. */
const isChoice = (aggregate: Aggregate): boolean => ignoresRepeats({ ...aggregate, distinct: false });
const isDecomposable = (each: Aggregate): boolean => isChoice(each) || (!each.distinct && each.name !== 'group_concat');

/** Whether it has `COUNT(DISTINCT *)`, which reads every variable. */
export const countsDistinctRows = ({ aggregates }: Group): boolean =>
  aggregates.some(({ distinct, expression }) => distinct && !expression);

/** `input` has the rows of the group's own input. */
export function distributeGroup(given: Group, input: Relation, exchanges: Exchanges): Relation {
  let rows = input;
  const bound = (expression: Expression): Variable => {
    const [extended, variable] = exchanges.bound(rows, expression);
    rows = extended;
    return variable;
  };
  const { keys } = given;
  const finish = (senders: Relation, sent: Iterable<Variable>, final: (leaf: Pattern) => Pattern): Relation =>
    mapped([{ ...exchanges.byKeys(senders, sent, keys), isSmall: keys.length === 0 }], final);
  if (countsDistinctRows(given)) {
    return finish(rows, possibleVariables(given.input), (leaf) => ({ ...given, input: leaf }));
  }
  const args = given.aggregates.map(({ expression }) => expression && bound(expression));
  const needed = [...new Set([...keys, ...args.flatMap((variable) => variable ?? [])])];
  let aggregates = given.aggregates.map((each, at): Aggregate => ({
    ...each,
    expression: args[at] && valueOf(args[at]),
  }));

  if (!aggregates.every(isDecomposable) && aggregates.every(ignoresRepeats)) {
    // As in COUNT(DISTINCT ?x): once the values are distinct, they need no longer meet in one task.
    const hasOneArgument = args.every((variable) => variable === args[0]);
    if (hasOneArgument) aggregates = aggregates.map((each) => ({ ...each, distinct: false }));
    rows = hasOneArgument
      ? distinctRows(rows, needed, exchanges)
      : mapped(rows, (each) => selectOf(needed, each, true));
  }
  if (!aggregates.every(isDecomposable)) {
    return finish(rows, needed, (leaf) => ({ type: 'group', input: leaf, keys, aggregates }));
  }

  const partialKeys = [...keys];
  const [partials, finals]: Aggregate[][] = [[], []];
  const quotients: [Variable, Expression][] = [];
  const inTwoPhases = (name: Aggregate['name'], of: Variable | undefined, result = exchanges.variable()): Variable => {
    const part = exchanges.variable();
    partials.push(plain(name, part, of));
    finals.push(plain(name === 'count' ? 'sum' : name, result, part));
    return result;
  };
  aggregates.forEach(({ name, variable }, at) => {
    const argument = args[at];
    if (name === 'sum' || name === 'avg') {
      // Numbers are added up early. Durations are not, since a partial sum of them may be no duration.
      const value = valueOf(argument!);
      partialKeys.push(bound(call('if', call('isnumeric', value), ZERO, value)));
    }
    if (name !== 'avg') return void inTwoPhases(name, argument, variable);
    const [sum, count] = [inTwoPhases('sum', argument), inTwoPhases('count', undefined)].map(valueOf);
    quotients.push([variable, call('if', call('=', count, ZERO), ZERO, call('/', sum, count))]);
  });
  const { acceptsRepeats } = hintsOf(given);
  const partial = mapped(rows, (pattern) =>
    withHints<Group>({ type: 'group', input: pattern, keys: partialKeys, aggregates: partials }, { acceptsRepeats }),
  );
  return finish(partial, [...keys, ...partials.map(({ variable }) => variable)], (leaf) =>
    quotients.reduce<Pattern>(
      (pattern, [variable, expression]) => ({ type: 'extend', input: pattern, variable, expression }),
      { type: 'group', input: leaf, keys, aggregates: finals },
    ),
  );
}
