/** DISTINCT by a shuffle, a top-k in each task and then across them, and any other ORDER BY by range partitioning. */
import {
  isSliced,
  selectOf,
  sortsByProjection,
  type OrderKey,
  type Select,
  type Variable,
} from '../../sparql/index.js';
import { mapped, SMALL_ROWS, type Exchanges, type Relation, type SortKey } from './fragments.js';

/** Each task sends up to so many of its first rows to one that picks among them. */
const MAX_GATHERED_ROWS = 10_000;

const orderKey = ({ variable, descending }: SortKey): OrderKey => ({
  expression: { type: 'variable', variable },
  descending,
});

export function distinctRows(rows: Relation, variables: readonly Variable[], exchanges: Exchanges): Relation {
  const distinct = (relation: Relation): Relation => mapped(relation, (input) => selectOf(variables, input, true));
  return distinct([exchanges.byKeys(distinct(rows), variables, variables)]);
}

/** `input` has the rows of the select's own input. */
export function distributeSelect(given: Select, input: Relation, exchanges: Exchanges): Relation {
  const { variables, distinct, offset, limit } = given;
  if (given.order.length === 0 && !isSliced(given)) {
    return distinct ? distinctRows(input, variables, exchanges) : mapped(input, (each) => ({ ...given, input: each }));
  }
  let rows = input;
  const keys = given.order.map(({ expression, descending }): SortKey => {
    const [extended, variable] = exchanges.bound(rows, expression);
    rows = extended;
    return { variable, descending };
  });
  const select: Select = { ...given, order: keys.map(orderKey) };
  const carried = [...new Set([...variables, ...keys.map(({ variable }) => variable)])];
  // Where DISTINCT comes after the sort, any number of rows may be needed for the first few.
  const isDistinctLast = distinct && !sortsByProjection(select);
  const wanted = isDistinctLast ? Infinity : offset + limit;
  const firstRows = (relation: Relation): Relation =>
    mapped(relation, (pattern) => ({ ...select, input: pattern, variables: carried, offset: 0, limit: wanted }));
  const gathered = (senders: Relation, final: Omit<Select, 'input'>): Relation => {
    const fragment = exchanges.repartitioned(senders, carried, { type: 'gather' });
    return [{ ...fragment, pattern: { ...final, input: fragment.pattern }, isSmall: limit <= SMALL_ROWS }];
  };
  if (wanted <= MAX_GATHERED_ROWS || keys.length === 0) return gathered(firstRows(rows), select);

  if (distinct) rows = mapped(rows, (pattern) => selectOf(carried, pattern, true));
  // Under a LIMIT the other columns break ties, as they do in a local run.
  const tieBreakers = wanted < Infinity ? variables.map((variable) => ({ variable, descending: false })) : [];
  const sorted = firstRows([
    exchanges.repartitioned(rows, carried, { type: 'range', keys: [...keys, ...tieBreakers] }),
  ]);
  return gathered(sorted, { type: 'select', variables, order: [], distinct: isDistinctLast, offset, limit });
}
