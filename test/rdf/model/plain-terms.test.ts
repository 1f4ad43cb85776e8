import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isPlainTerm, TermList } from '../../../packages/rdf/index.js';

test('a literal is plain unless its own text has a quote, a backslash or a control character', () => {
  const text = fc.string({ unit: fc.constantFrom(...'aaaaaaaa !#[]é€\x7f"\\\n\0\x1f') });
  const property = fc.property(fc.constantFrom('"', '@en"', '^urn:t"'), text, text, (tag, own, next) => {
    const { pool } = new TermList();
    pool.appendText(tag + own + next);
    const plain = [...own].every((character) => character >= ' ' && !'"\\'.includes(character));
    expect(isPlainTerm(pool, 0, Buffer.byteLength(tag + own))).toBe(plain);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
