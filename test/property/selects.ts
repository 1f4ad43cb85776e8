import { BATCH_ROWS } from '../../packages/storage/index.js';
import { unique, type Draft, type Piece, type Place } from './draft.js';
import { computation, condition, literalVariable } from './expressions.js';
import { removable, text, type Syntax } from './syntax.js';
import { integer } from './terms.js';
import { valuesBlock } from './triples.js';

/** A dataset clause goes between the head and the tail. */
interface SelectParts {
  readonly head: Syntax;
  readonly tail: Syntax;
  readonly variables: readonly string[];
}

/** The comparison allows for a top-level slice that cuts through a tie. Any other such slice makes a case useless. */
type Level = 'top' | 'inner';

interface Projection {
  readonly items: Syntax[];
  readonly variables: readonly string[];
  /** GROUP BY and HAVING. */
  readonly grouping: Syntax;
  readonly orderKey: () => Syntax;
}

export function select(draft: Draft, outside: Place, where: Piece, level: Level): SelectParts {
  const { dice } = draft;
  const place = { ...outside, near: where.variables };
  const grouped = dice.chance(level === 'top' ? 0.25 : 0.4);
  const { items, variables, grouping, orderKey } = (grouped ? groupedProjection : plainProjection)(draft, place);
  const distinct = dice.weighted([14, () => ''], [6, () => 'DISTINCT'], [1, () => 'REDUCED']);
  const values = !grouped && items[0] === '*' && dice.chance(0.08) ? valuesBlock(draft, place) : undefined;
  const ending = modifiers(draft, orderKey, level === 'top' && dice.chance(0.7) ? [] : variables);
  return {
    head: text`SELECT ${removable(distinct)} ${items}`,
    tail: text`${where.syntax} ${grouping} ${ending} ${removable(values?.syntax ?? '')}`,
    variables: unique([...variables, ...(values?.variables ?? [])]),
  };
}

/** ORDER BY, LIMIT and OFFSET. A slice comes with an order that ends in the tie-breakers. */
export function modifiers(draft: Draft, orderKey: () => Syntax, tieBreakers: readonly string[]): Syntax {
  const { dice } = draft;
  const sliced = dice.chance(0.3);
  const keys = unique([
    ...(dice.chance(sliced ? 0.7 : 0.2) ? dice.repeat(1, 2, orderKey) : []),
    ...(sliced ? dice.some(tieBreakers, tieBreakers.length, tieBreakers.length) : []),
  ]).map((key) => removable(text`${dice.pick(['ASC', 'DESC'])}(${key})`));
  const large = draft.large && dice.chance(0.6);
  const limit = `LIMIT ${large ? dice.between(BATCH_ROWS / 2, BATCH_ROWS * 2) : dice.chance(0.04) ? 0 : dice.pick([1, 1, 2, 3, 5, 10])}`;
  const offset = `OFFSET ${large ? dice.between(0, BATCH_ROWS + 100) : dice.pick([0, 1, 1, 1, 2, 3])}`;
  const slice = sliced ? dice.pick([[limit], [limit], [limit], [limit, offset], [offset]]) : [];
  return text`${keys.length > 0 ? removable(text`ORDER BY ${keys}`) : ''} ${slice.map(removable)}`;
}

function plainProjection(draft: Draft, place: Place): Projection {
  const { dice } = draft;
  const orderKey = (): Syntax => (dice.chance(0.8) ? draft.someVariable(place.near) : computation(draft, place).syntax);
  if (dice.chance(0.4)) return { items: ['*'], variables: place.near, grouping: '', orderKey };

  const variables = unique(dice.repeat(1, 4, () => draft.someVariable(place.near)));
  const items = variables.map(removable);
  while (dice.chance(0.2)) {
    const { syntax, witness } = computation(draft, { ...place, near: unique([...place.near, ...variables]) });
    const variable = draft.variableFor(witness, [...place.near, ...variables]);
    variables.push(variable);
    items.push(removable(text`(${syntax} AS ${variable})`));
  }
  return { items, variables, grouping: '', orderKey };
}

function aggregate(draft: Draft, place: Place): Syntax {
  const { dice } = draft;
  const any = draft.someVariable(place.near);
  const literal = literalVariable(draft, place);
  const call = (name: string, argument: Syntax): Syntax =>
    text`${name}(${dice.chance(0.3) ? removable('DISTINCT ') : ''}${argument})`;
  const number = (): string =>
    dice.pick([literal, literal, `STRLEN(STR(${any}))`, `IF(isNumeric(${literal}), ${literal}, 1)`]);
  return dice.weighted(
    [8, () => call('COUNT', '*')],
    [6, () => call('COUNT', any)],
    [6, () => call(dice.pick(['MIN', 'MAX']), dice.pick([any, literal]))],
    [5, () => call(dice.pick(['SUM', 'SUM', 'AVG']), number())],
    [2, () => call(dice.pick(['COUNT', 'MIN', 'MAX', 'SUM']), computation(draft, place).syntax)],
    // These two depend on the order of their input, unless it is all the same.
    [1, () => call('SAMPLE', dice.pick([any, `BOUND(${any})`]))],
    [1, () => call('GROUP_CONCAT', `${dice.pick([`STR(${any})`, '"x"'])}${dice.pick(['', '; SEPARATOR = "|"'])}`)],
  );
}

function groupedProjection(draft: Draft, place: Place): Projection {
  const { dice } = draft;
  const keys = unique(dice.repeat(0, 2, () => draft.someVariable(place.near)));
  const clauses: Syntax[] = [...keys];
  if (dice.chance(0.15)) {
    const { syntax, witness } = computation(draft, place);
    const alias = dice.chance(0.7) ? draft.freshVariable(witness) : undefined;
    // A variable in mere brackets would be a key, and so in scope.
    clauses.push(alias ? text`(${syntax} AS ${alias})` : text`COALESCE(${syntax})`);
    if (alias) keys.push(alias);
  }

  const variables = keys.filter(() => dice.chance(0.85));
  const items = variables.map(removable);
  for (let left = dice.between(variables.length > 0 && dice.chance(0.15) ? 0 : 1, 2); left > 0; left--) {
    const variable = draft.variableFor(integer(1), [...place.near, ...keys, ...variables]);
    const value = dice.chance(0.9)
      ? aggregate(draft, place)
      : text`${aggregate(draft, place)} + ${aggregate(draft, place)}`;
    variables.push(variable);
    items.push(removable(text`(${value} AS ${variable})`));
  }

  const having = dice.weighted<Syntax | undefined>(
    [16, () => undefined],
    [2, () => `COUNT(*) ${dice.pick(['> 1', '= 1', '< 3', '= 0'])}`],
    [1, () => text`${aggregate(draft, place)} ${dice.pick(['>=', '!=', '<'])} ${dice.pick(['1', '2'])}`],
    [keys.length > 0 ? 2 : 0, () => condition(draft, { ...place, near: keys }, 1)],
  );
  const groupBy = clauses.length > 0 ? removable(text`GROUP BY ${clauses.map(removable)}`) : '';
  return {
    items,
    variables,
    grouping: text`${groupBy} ${having ? removable(text`HAVING (${having})`) : ''}`,
    orderKey: () => (dice.chance(0.75) ? dice.pick([...keys, ...variables]) : aggregate(draft, place)),
  };
}
