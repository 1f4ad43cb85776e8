import { describe, expect, test } from 'vitest';
import { isBlank } from '../../packages/rdf/index.js';
import { canonicalLines } from './blank-nodes.js';
import { differenceOf } from './outcomes.js';

describe('an outcome is held to its ties', () => {
  const ties = [
    { lines: ['a', 'a', 'b'], taken: 3 },
    { lines: ['c', 'd'], taken: 1 },
  ];

  test.each([
    ['aabc', undefined],
    ['baad', undefined],
    ['abbc', 'b cannot be result 3'],
    ['aacb', 'c cannot be result 3'],
    ['aab', '3 results instead of 4'],
    ['aabcd', '5 results instead of 4'],
  ])('%s: %s', (letters, difference) => {
    expect(differenceOf({ head: '(?x)', lines: [...letters] }, { head: '(?x)', ties })).toBe(difference);
  });
});

describe('statements are compared up to blank node labels', () => {
  const canonical = (text: string) =>
    canonicalLines(
      text.split(', ').map((statement) => statement.split(' ')),
      isBlank,
    ).join('\n');

  test.each([
    ['_a _b, _b _c', '_z _x, _y _z', true],
    ['_a _b, _b _c', '_a _b, _c _b', false],
    ['_a <x, _b <y', '_a <x, _a <y', false],
    ['_a <x, _b <x', '_a <x', false],
  ])('%s and %s: %s', (a, b, same) => {
    expect(canonical(a) === canonical(b)).toBe(same);
  });
});
