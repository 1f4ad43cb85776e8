import {
  compareValues,
  datatypeOf,
  termOf,
  textOf,
  typedLiteral,
  valueOf,
  XSD,
  type Term,
} from '../../packages/rdf/index.js';
import { createAccumulator, type Aggregate, type PatternOf } from '../../packages/sparql/index.js';
import { termFunction, valueOrError } from './expressions.js';
import { evaluatePattern } from './patterns.js';
import type { Scope } from './scope.js';
import { distinctBy, EMPTY_ROW, groupBy, merge, restrict, rowKey, visiblePart, type Row } from './solutions.js';

/** One row for each group: its keys, its aggregates and the pinned variables. */
export function aggregateRows({ input, keys, aggregates }: PatternOf<'group'>, scope: Scope): Row[] {
  const rows = evaluatePattern(input, scope);
  const keysOf = (row: Row): Row => restrict(row, (variable) => keys.includes(variable));
  const groups = keys.length === 0 ? [rows] : [...groupBy(rows, (row) => rowKey(keysOf(row))).values()];
  return groups.map((members) => {
    const row = new Map(keysOf(members[0] ?? EMPTY_ROW));
    for (const aggregate of aggregates) {
      const term = aggregateOf(aggregate, members, scope);
      if (term !== undefined) row.set(aggregate.variable, term);
    }
    return merge(row, scope.pinned);
  });
}

function aggregateOf(aggregate: Aggregate, rows: readonly Row[], scope: Scope): Term | undefined {
  scope.run.spend(rows.length);
  if (!aggregate.expression) {
    const counted = aggregate.distinct ? distinctBy(rows.map(visiblePart), rowKey) : rows;
    return typedLiteral(String(counted.length), `${XSD}integer`);
  }
  const all = rows.map(termFunction(aggregate.expression, scope));
  const terms = aggregate.distinct ? [...new Set(all)] : all;
  const accumulator = createAccumulator(aggregate);
  for (const term of terms) accumulator.add(valueOrError(term));
  const value = accumulator.result();
  const result = value === undefined ? undefined : termOf(value);
  if (dependsOnOrder(aggregate, terms, result)) scope.run.determinate = false;
  return result;
}

/** Whether the same terms in another order might give another result. It errs towards true. */
function dependsOnOrder({ name }: Aggregate, inputs: readonly (Term | undefined)[], result: Term | undefined): boolean {
  if (name === 'count' || new Set(inputs).size <= 1) return false;
  if (name === 'sample') return true;
  if (result === undefined) return false;
  const terms = inputs.filter((term) => term !== undefined);
  switch (name) {
    case 'group_concat':
      return new Set(terms).size > 1;
    case 'min':
    case 'max':
      return terms.some((term) => term !== result && compareValues(valueOf(term), valueOf(result)) === 0);
    case 'sum':
    case 'avg':
      return [`${XSD}float`, `${XSD}double`].includes(datatypeOf(result)) && !addsWithoutRounding(terms);
  }
}

/** Quarters that stay below 2^20 fit the 24 bits of a float. NaN and the infinities absorb in any order. */
function addsWithoutRounding(terms: readonly Term[]): boolean {
  const numbers = terms.map((term) => Math.abs(Number(textOf(term)))).filter(Number.isFinite);
  return numbers.every((number) => Number.isInteger(number * 4)) && numbers.reduce((a, b) => a + b, 0) < 2 ** 20;
}
