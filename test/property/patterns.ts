import { isBlank } from '../../packages/rdf/index.js';
import { unique, type Draft, type Piece, type Place } from './draft.js';
import { computation, condition, existsTest } from './expressions.js';
import { select } from './selects.js';
import { removable, text, withRole, type Syntax } from './syntax.js';
import { named, shortForm } from './terms.js';
import {
  basicPattern,
  comparedPattern,
  longValuesPattern,
  pathPattern,
  rangePattern,
  searchPattern,
  twinPattern,
  valuesBlock,
} from './triples.js';

const bindingNothing = (syntax: Syntax): Piece => ({ syntax, variables: [] });

/** A group in braces. `graphWeight` says how much of it should be GRAPH blocks. */
export function group(draft: Draft, place: Place, graphWeight = 3): Piece {
  const { dice } = draft;
  let variables: string[] = [];
  const length = dice.chance(0.03) ? 0 : dice.pick(draft.mayNest ? [1, 1, 2, 2, 2, 3, 3, 4] : [1, 1, 1, 2, 2]);
  const elements = dice.repeat(length, length, (index) => {
    // Expressions mostly read the group's own variables: those around it are unbound here, except under EXISTS.
    const near = variables.length > 0 && dice.chance(0.7) ? variables : unique([...place.near, ...variables]);
    const piece = element(draft, { ...place, near }, variables, index === 0, graphWeight);
    variables = unique([...variables, ...piece.variables]);
    return removable(withRole('pattern', piece.syntax));
  });
  return { syntax: text`{ ${withRole('pattern', text`${elements}`)} }`, variables };
}

export function nestedGroup(draft: Draft, place: Place): Piece {
  draft.nest();
  return group(draft, place);
}

function element(draft: Draft, place: Place, inScope: readonly string[], first: boolean, graphWeight: number): Piece {
  const nested = (weight: number): number => (draft.mayNest ? weight : 0);
  // What works on the rows before it rarely comes first.
  const following = (weight: number): number => (first ? 1 : weight);
  const matching = (weight: number): number => (first ? weight * 3 : weight);
  return draft.dice.weighted<Piece>(
    [matching(10), () => basicPattern(draft, place)],
    [matching(draft.large ? 1 : 3), () => pathPattern(draft, place)],
    [matching(1), () => twinPattern(draft, place)],
    [matching(1), () => rangePattern(draft, place)],
    [matching(1), () => searchPattern(draft, place)],
    [matching(draft.large ? 0 : 1), () => comparedPattern(draft, place)],
    [3, () => valuesBlock(draft, place)],
    [following(12), () => bindingNothing(text`FILTER (${condition(draft, place)})`)],
    [following(6), () => bind(draft, place, inScope)],
    [nested(following(12)), () => optional(draft, place)],
    [nested(following(6)), () => bindingNothing(text`MINUS ${nestedGroup(draft, place).syntax}`)],
    [nested(following(6)), () => bindingNothing(text`FILTER ${existsTest(draft, place)}`)],
    [nested(matching(4)), () => union(draft, place)],
    [nested(2), () => nestedGroup(draft, place)],
    [nested(matching(4)), () => subquery(draft, place)],
    [nested(matching(graphWeight)), () => graphBlock(draft, place)],
  );
}

function bind(draft: Draft, place: Place, inScope: readonly string[]): Piece {
  const { syntax, witness } = computation(draft, place);
  const variable = draft.variableFor(witness, inScope);
  return { syntax: text`BIND (${syntax} AS ${variable})`, variables: [variable] };
}

function optional(draft: Draft, place: Place): Piece {
  const { syntax, variables } = nestedGroup(draft, place);
  if (draft.dice.chance(0.7)) return { syntax: text`OPTIONAL ${syntax}`, variables };
  const test = condition(draft, { ...place, near: unique([...place.near, ...variables]) });
  return { syntax: text`OPTIONAL { ${syntax} ${removable(text`FILTER (${test})`)} }`, variables };
}

function union(draft: Draft, place: Place): Piece {
  const { dice } = draft;
  draft.nest();
  const graphs = [...draft.graphs.named.values()];
  // A branch modelled on another graph lives in some groups and is dead in others.
  const branches = dice.repeat(2, dice.pick([2, 2, 3]), (index) =>
    group(draft, index > 0 && graphs.length > 0 && dice.chance(0.3) ? { ...place, graph: dice.pick(graphs) } : place),
  );
  return {
    syntax: text`${branches.map(({ syntax }, index) => (index === 0 ? syntax : removable(text`UNION ${syntax}`)))}`,
    variables: unique(branches.flatMap(({ variables }) => variables)),
  };
}

function subquery(draft: Draft, place: Place): Piece {
  const { head, tail, variables } = select(draft, place, nestedGroup(draft, place), 'inner');
  return { syntax: text`{ ${head} ${tail} }`, variables };
}

/** One feature alone, mostly in a GRAPH block. Deep in a large query, a fault in it would seldom reach the answer. */
export function focusedGroup(draft: Draft, place: Place): Piece {
  const { dice } = draft;
  const body = (inner: Place): Piece => {
    const { syntax, variables } = dice.weighted(
      [5, () => twinPattern(draft, inner)],
      [5, () => rangePattern(draft, inner)],
      [draft.large ? 0 : 5, () => comparedPattern(draft, inner)],
      [2, () => searchPattern(draft, inner)],
      [1, () => longValuesPattern(draft, inner)],
      [4, () => pathPattern(draft, inner)],
      [2, () => subquery(draft, inner)],
      [4, () => group(draft, inner)],
    );
    const more = dice.chance(0.25)
      ? element(draft, { ...inner, near: variables }, variables, false, 3)
      : bindingNothing('');
    return {
      syntax: text`{ ${removable(syntax)} ${removable(more.syntax)} }`,
      variables: unique([...variables, ...more.variables]),
    };
  };
  if (draft.graphs.named.size === 0 || (place.graph.length > 0 && dice.chance(0.25))) return body(place);
  const { syntax, variables } = graphBlock(draft, place, body);
  return { syntax: text`{ ${syntax} }`, variables };
}

function graphBlock(draft: Draft, place: Place, body = (inner: Place) => nestedGroup(draft, inner)): Piece {
  const { dice, graphs } = draft;
  const names = [...graphs.named.keys()];
  const mentioned = place.near.map((variable) => draft.witnessOf(variable)).filter((term) => graphs.named.has(term));
  const name = dice.weighted(
    [mentioned.length > 0 ? 15 : 0, () => dice.pick(mentioned)],
    [names.length > 0 ? 30 : 0, () => dice.pick(names)],
    [1, () => named(dice.pick(['absent', 'g1', 'g2']))],
  );
  const node = isBlank(name) || dice.chance(0.75) ? draft.variableFor(name) : shortForm(name);
  const own = node.startsWith('?') ? [node] : [];
  const near = dice.chance(0.3) ? [...place.near, ...own] : place.near;
  const { syntax, variables } = body({ graph: graphs.named.get(name) ?? [], near });
  return { syntax: text`GRAPH ${node} ${syntax}`, variables: unique([...own, ...variables]) };
}
