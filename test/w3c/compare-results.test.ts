import { expect, test } from 'vitest';
import { XSD } from '../../packages/rdf/index.js';
import { expectSameResult, type Comparison } from './compare-results.js';

const by = (variable: `?${string}`) => ({
  order: [{ expression: { type: 'variable', variable } as const, descending: false }],
});

/** Rows are parted by commas, and hold the terms of ?a and ?b. */
function compare(actual: string, expected: string, comparison: Partial<Comparison>) {
  const [left, right] = [actual, expected].map((text) => ({
    type: 'rows' as const,
    variables: ['a', 'b'],
    rows: text.split(', ').map((row) => Object.fromEntries(row.split(' ').map((term, at) => ['ab'[at], term]))),
  }));
  expectSameResult(left, right, { order: [], ...comparison }, 'rows');
}

const [ONE, ONE_POINT_ZERO, ONE_AS_DOUBLE] = [`^${XSD}decimal"1`, `^${XSD}decimal"1.0`, `^${XSD}double"1`];

test.for<[string, string, Partial<Comparison>]>([
  ['<x _1, <y _2', '<y _p, <x _q', {}],
  ['<x <1, <x <2, <y', '<x <2, <x <1, <y', by('?a')],
  ['<x', '<x, <x', { laxCardinality: true }],
  [ONE, ONE_POINT_ZERO, { numbersByValue: true }],
])('the harness takes %s for %s', (row) => expect(() => compare(...row)).not.toThrow());

test.for<[string, string, Partial<Comparison>]>([
  ['<x _1, <y _1', '<x _p, <y _q', {}],
  ['<x', '<x, <x', {}],
  ['<x', '<x <y', {}],
  ['<y, <x', '<x, <y', by('?a')],
  ['<y, <x', '<x, <y', by('?hidden')],
  ['<x, <x', '<x', { laxCardinality: true }],
  [ONE, ONE_POINT_ZERO, {}],
  [ONE, ONE_AS_DOUBLE, { numbersByValue: true }],
])('the harness does not take %s for %s', (row) => expect(() => compare(...row)).toThrow(/rows/));
