import { expect } from 'vitest';
import {
  blank,
  datatypeOf,
  isBlank,
  isLiteral,
  textOf,
  typedLiteral,
  XSD,
  type Quad,
  type Term,
} from '../../packages/rdf/index.js';
import type { OrderKey } from '../../packages/sparql/index.js';
import { canonicalForm } from '../canonical-form.js';
import type { Result, Row } from './read-results.js';

export interface Comparison {
  readonly order: readonly OrderKey[];
  /** For REDUCED: each row comes at least once, and at most as often as expected. */
  readonly laxCardinality?: boolean;
  /** Numbers need the same datatype and value, but not the same spelling. */
  readonly numbersByValue?: boolean;
}

const numericType = (term: Term) =>
  isLiteral(term)
    ? ['integer', 'decimal', 'float', 'double'].find((name) => datatypeOf(term) === XSD + name)
    : undefined;

function withOneSpelling(term: Term): Term {
  const type = numericType(term);
  const text = textOf(term);
  if (type === 'decimal') return typedLiteral(text.replace(/\.0*$|(\.\d*[1-9])0+$/, '$1'), XSD + type);
  if ((type !== 'float' && type !== 'double') || Number.isNaN(Number(text))) return term;
  return typedLiteral(String(type === 'float' ? Math.fround(Number(text)) : Number(text)), XSD + type);
}

/**
 * For each position, the first position of its run of tied rows. Rows tie when their keys are the same terms, equal
 * numbers or blank nodes. A key that the result does not show is taken never to tie, which can only be too strict.
 */
function ranksOf(rows: Row[], variables: readonly string[], order: readonly OrderKey[]) {
  const tie = (a: Row, b: Row) =>
    order.every(({ expression }) => {
      const name = expression.type === 'variable' ? expression.variable.slice(1) : '';
      if (!variables.includes(name)) return false;
      const [x, y] = [a[name], b[name]];
      if (x === y || !x || !y) return x === y;
      return (isBlank(x) && isBlank(y)) || (numericType(x) && numericType(y) && +textOf(x) === +textOf(y));
    });
  let rank = 0;
  return rows.map((row, at) => (at > 0 && !tie(rows[at - 1], row) ? (rank = at) : rank));
}

/** Each row becomes a blank node, so that one renaming of blank nodes must serve all rows. */
function canonicalRows(rows: Row[], ranks: number[], spell: (term: Term) => Term) {
  const quads = rows.flatMap((row, at) =>
    [['#rank', `"${ranks[at] ?? 0}`], ...Object.entries(row)].map(([predicate, term]): Quad => ({
      subject: blank(`row ${at}`),
      predicate: `?${predicate}`,
      object: spell(term),
      graph: '',
    })),
  );
  return canonicalForm(quads);
}

function countRows(rows: Row[]) {
  const counts = new Map<string, number>();
  for (const row of rows) {
    const key = JSON.stringify(Object.entries(row).sort());
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  return counts;
}

export function expectSameResult(actual: Result, expected: Result, comparison: Comparison, label: string) {
  if (actual.type === 'quads' && expected.type === 'quads') {
    expect(canonicalForm(actual.quads), label).toEqual(canonicalForm(expected.quads));
    expect(new Set(actual.quads.map((quad) => JSON.stringify(quad))).size, `${label}, repeats`).toBe(
      actual.quads.length,
    );
  } else if (actual.type === 'rows' && expected.type === 'rows') {
    expect(actual.variables.toSorted(), `${label}, variables`).toEqual(expected.variables.toSorted());
    if (comparison.laxCardinality) {
      const [found, most] = [countRows(actual.rows), countRows(expected.rows)];
      expect([...found.keys()].sort(), label).toEqual([...most.keys()].sort());
      for (const [row, count] of found) expect(count, `${label}, ${row}`).toBeLessThanOrEqual(most.get(row)!);
      return;
    }
    const ranks = ranksOf(expected.rows, expected.variables, comparison.order);
    const spell = comparison.numbersByValue ? withOneSpelling : (term: Term) => term;
    expect(canonicalRows(actual.rows, ranks, spell), label).toEqual(canonicalRows(expected.rows, ranks, spell));
  } else {
    expect(actual, label).toEqual(expected);
  }
}
