import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addRepeatedly } from '../../../packages/sparql/functions/repeated-addition.js';

// Sums of a few powers of two often lie halfway between two floats.
const dyadic = fc.tuple(fc.integer({ min: -9, max: 9 }), fc.integer({ min: -56, max: 4 })).map(([a, b]) => a * 2 ** b);
const number = fc.oneof(
  dyadic,
  fc.double(),
  fc.integer().map((whole) => whole / 1e7),
);

test.each([
  ['doubles', Number],
  ['floats', Math.fround],
])('%s are rounded as in a loop', (_name, round) => {
  const property = fc.property(number, number, fc.nat(20_000), (start, addend, times) => {
    let total = round(start);
    for (let time = 0; time < times; time++) total = round(total + round(addend));
    expect(addRepeatedly(round(start), round(addend), times, round)).toBe(total);
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});
