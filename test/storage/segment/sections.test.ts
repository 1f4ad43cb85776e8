import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SLACK } from '../../../packages/base/index.js';
import { orderKey, TermTable, XSD } from '../../../packages/rdf/index.js';
import { rowNumbers, soughtTerm } from '../../../packages/storage/index.js';
import { FrontCodedDictionary } from '../../../packages/storage/segment/front-coded-dictionary.js';
import * as codec from '../../../packages/storage/segment/section-codec.js';
import { writeDictionary } from '../../../packages/storage/segment/write-dictionary.js';

function roundTrip(columns: codec.Column[]) {
  const encoded = Buffer.concat([codec.encodeSection(columns), Buffer.alloc(SLACK, 0xff)]);
  const lengths = codec.columnLengths(encoded);
  const decoded = codec.layOut(new Int32Array(codec.layoutSize(lengths)).fill(-1), lengths);
  codec.decodeSection(encoded, decoded);
  return decoded;
}

test('columns of any width and length come back as they were', () => {
  const column = fc
    .tuple(
      fc.array(fc.integer(), { maxLength: 400, size: 'max' }),
      fc.integer({ min: 0, max: 31 }),
      fc.integer(),
      fc.boolean(),
    )
    .map(([values, shift, base, sorted]) => {
      const ids = Int32Array.from(values, (value) => (value >>> shift) + base);
      return sorted ? ids.sort() : ids;
    });
  const property = fc.property(fc.array(column, { maxLength: 3 }), (columns) => {
    expect(roundTrip(columns)).toEqual(columns);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('a run of consecutive ids takes almost no space', () => {
  expect(codec.encodeSection([rowNumbers(12_800)]).length).toBeLessThan(600);
});

const text = fc.string({ unit: fc.constantFrom('a', 'b', 'aaaaaaaaaa', '\0', '"', 'é', '\uFFFD', '😀'), maxLength: 6 });
const term = fc.oneof(
  fc.tuple(fc.constantFrom('<urn:', '_', '"', '@en"', '@en-gb"', '^urn:t"'), text).map((parts) => parts.join('')),
  fc
    .tuple(
      fc.constantFrom('integer', 'decimal', 'double', 'boolean', 'gYear'),
      fc.constantFrom('', '-', '0', '200'),
      fc.nat(20),
    )
    .map(([type, start, number]) => `^${XSD}${type}"${start}${number}`),
  fc.constantFrom('*', ...['INF', '-INF', 'NaN'].map((value) => `^${XSD}double"${value}`), `^${XSD}float"INF`),
);

test('a dictionary finds its own terms and no others, and orders them by family, value and bytes', () => {
  const property = fc.property(fc.uniqueArray(term, { maxLength: 300, size: 'max' }), (all) => {
    const stored = all.filter((_, index) => index % 4 !== 0);
    const table = new TermTable();
    for (const each of stored) table.internTerm(each);
    const dictionary = new FrontCodedDictionary(roundTrip(writeDictionary(table, rowNumbers(table.count + 1)).columns));
    const sorted = stored.toSorted((a, b) => {
      const [left, right] = [orderKey(a), orderKey(b)];
      return left.family - right.family || left.key - right.key || Buffer.compare(Buffer.from(a), Buffer.from(b));
    });
    expect(sorted.map((_, index) => dictionary.term(index + 1))).toEqual(sorted);
    expect(all.map((each) => dictionary.find(soughtTerm(each)))).toEqual(all.map((each) => sorted.indexOf(each) + 1));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
