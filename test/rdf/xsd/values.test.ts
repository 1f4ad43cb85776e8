import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  compareCodePoints,
  compareValues,
  DEFAULT_GRAPH,
  Family,
  floatingValue,
  orderKey,
  termOf,
  typedLiteral,
  valueOf,
  XSD,
} from '../../../packages/rdf/index.js';

const RUNS = { seed: 1, numRuns: 2000 };
const xsd = (name, text) => typedLiteral(text, XSD + name);
const HUGE = `1${'0'.repeat(400)}`;

describe('order keys', () => {
  test.each([
    ['integer', '+007', 'numeric', 7],
    ['integer', '-0', 'numeric', 0],
    ['integer', '9007199254740993', 'numeric', 2 ** 53],
    ['integer', HUGE, 'numeric', Infinity],
    ['long', '-9223372036854775808', 'numeric', -(2 ** 63)],
    ['unsignedLong', '18446744073709551615', 'numeric', 2 ** 64],
    ['unsignedByte', '-0', 'numeric', 0],
    ['decimal', '.1', 'numeric', 0.1],
    ['decimal', '5.', 'numeric', 5],
    ['decimal', '-.00000000000000000000', 'numeric', 0],
    ['decimal', `-0.${'0'.repeat(400)}1`, 'numeric', 0],
    ['double', '-0e0', 'numeric', 0],
    ['double', '+INF', 'numeric', Infinity],
    ['double', '-1e999999999999', 'numeric', -Infinity],
    ['float', '0.1', 'numeric', Math.fround(0.1)],
    ['float', '16777217', 'numeric', 16777216],
    ['float', '16777217.00000000000001', 'numeric', 16777218],
    ['float', '-16777218.99999999999999', 'numeric', -16777218],
    ['float', String(2n ** 128n - 2n ** 103n), 'numeric', Infinity],
    ['float', String(2n ** 128n - 2n ** 103n - 1n), 'numeric', 2 ** 128 - 2 ** 104],
    ['float', '7.0064923216240853546187e-46', 'numeric', 2 ** -149],
    ['boolean', '1', 'boolean', 1],
    ['boolean', 'false', 'boolean', 0],
    ['dateTime', '1970-01-01T00:00:00', 'dateTime', 0],
    ['dateTime', '1970-01-01T00:00:00.0005-00:01', 'dateTime', 60_000.5],
    ['dateTime', '1969-12-31T23:59:59.9Z', 'dateTime', -100],
    ['dateTime', '1969-12-31T24:00:00.0Z', 'dateTime', 0],
    ['dateTimeStamp', '1970-01-01T01:00:00+01:00', 'dateTime', 0],
    ['date', '2000-02-29+14:00', 'date', Date.parse('2000-02-28T10:00Z')],
    ['date', '0000-02-29', 'date', Date.parse('0000-02-29T00:00Z')],
    ['gYear', '1971', 'gYear', 365 * 86_400_000],
    ['gYear', '-0044-05:00', 'gYear', Date.parse('-000044-01-01T05:00Z')],
    ['gYear', HUGE, 'gYear', Infinity],
  ])('xsd:%s %s', (name, text, family, key) => {
    expect(orderKey(xsd(name, text))).toEqual({ family: Family[family], key });
    expect(termOf(valueOf(xsd(name, text)))).toBe(xsd(name, text));
  });

  const UNORDERED = {
    integer: ['', '+', '1.0', ' 1', '1\n', '1e1', '0x1', '١'],
    byte: ['128', '-129'],
    short: ['32768'],
    int: ['2147483648'],
    long: ['9223372036854775808'],
    unsignedLong: ['18446744073709551616', '-1'],
    unsignedInt: ['4294967296'],
    unsignedShort: ['65536'],
    unsignedByte: ['256'],
    positiveInteger: ['0'],
    negativeInteger: ['-0'],
    nonNegativeInteger: ['-1'],
    nonPositiveInteger: ['1'],
    decimal: ['.', '1e0', 'INF', '1,5'],
    double: ['NaN', 'Infinity', 'inf', '1e', 'e1', ''],
    float: ['NaN', '-NaN'],
    boolean: ['TRUE', '2'],
    dateTime: ['2000-01-01', '2000-01-01T24:00:01', '2000-01-01T00:00:60', '2000-01-01T00:00', '2000-01-01T00:00:00.'],
    dateTimeStamp: ['2000-01-01T00:00:00'],
    date: ['1900-02-29', '2001-04-31', '2001-13-01', '2001-01-00', '2001-1-1', '2001-01-01+14:01', '+2001-01-01'],
    gYear: ['999', '02000', '2000z'],
    duration: ['P1D'],
  };
  test.each(Object.entries(UNORDERED).flatMap(([name, texts]) => texts.map((text) => [name, text])))(
    'xsd:%s %j has no place among values',
    (name, text) => {
      expect(orderKey(xsd(name, text))).toEqual({ family: Family.other, key: 0 });
      expect(termOf(valueOf(xsd(name, text)))).toBe(xsd(name, text));
    },
  );

  test.each([
    ['_b', 'blank'],
    ['<urn:a', 'iri'],
    ['"1"2', 'string'],
    ['@en-gb"a"b', 'language'],
    ['^urn:integer"1', 'other'],
    [DEFAULT_GRAPH, 'other'],
  ])('%s is in the family %s', (term, family) => {
    expect(orderKey(term)).toEqual({ family: Family[family], key: 0 });
    expect(termOf(valueOf(term))).toBe(term);
  });

  test('instants agree with Date', () => {
    fc.assert(
      fc.property(fc.date({ noInvalidDate: true }), (date) => {
        const text = date.toISOString().replace(/^(?:\+|(-))0{0,2}/, '$1');
        expect(orderKey(xsd('dateTime', text))).toEqual({ family: Family.dateTime, key: date.getTime() });
      }),
      RUNS,
    );
  });
});

test('the canonical form of a float or a double reads back as the same number', () => {
  fc.assert(
    fc.property(fc.float(), fc.double(), (float, double) => {
      for (const value of [floatingValue('float', float), floatingValue('double', double)]) {
        expect(termOf(value)).toMatch(/"(?:-?\d\.\d+E-?\d+|-?INF|NaN)$/);
        expect(valueOf(termOf(value))).toMatchObject({ type: value.type, number: value.number });
      }
    }),
    RUNS,
  );
});

test('ORDER BY puts every kind of term in its place, and ties only equal values', () => {
  const ties = [
    [undefined],
    ['_a'],
    ['<urn:a'],
    ['<urn:b'],
    [xsd('double', '-INF'), xsd('float', '-INF')],
    [xsd('integer', `-${HUGE}`)],
    [xsd('integer', '0'), xsd('double', '-0'), xsd('decimal', '0.0')],
    [xsd('decimal', `0.${'0'.repeat(400)}1`)],
    [xsd('decimal', '0.1')],
    [xsd('double', '0.1')],
    [xsd('decimal', '0.10000000000000001')],
    [xsd('float', '0.1')],
    [xsd('integer', '01'), xsd('byte', '1'), xsd('decimal', '1.0'), xsd('float', '1')],
    [xsd('integer', '9007199254740992'), xsd('double', '9007199254740993')],
    [xsd('integer', '9007199254740993')],
    [xsd('integer', HUGE)],
    [xsd('double', 'INF')],
    [xsd('dateTime', '2000-01-01T00:00:00'), xsd('dateTime', '2000-01-01T01:00:00.00+01:00')],
    [xsd('dateTime', '2000-01-01T00:00:00.000000000000001Z')],
    [xsd('date', '1999-01-01')],
    [xsd('gYear', '-0001')],
    [xsd('gYear', HUGE)],
    [xsd('gYear', `${HUGE}0`)],
    [xsd('boolean', '0'), xsd('boolean', 'false')],
    [xsd('boolean', 'true')],
    ['"'],
    ['"\uffff'],
    ['"😀'],
    ['@de"a'],
    ['@en"a'],
    ['@de"b'],
    [DEFAULT_GRAPH],
    [xsd('double', 'NaN')],
    [xsd('float', 'NaN')],
    ['^urn:type"NaN'],
    [xsd('integer', 'x')],
  ];
  const ranked = ties.flatMap((terms, rank) => terms.map((term) => ({ term, rank, value: term && valueOf(term) })));
  for (const a of ranked) {
    for (const b of ranked) {
      expect(compareValues(a.value, b.value), `${a.term} and ${b.term}`).toBe(Math.sign(a.rank - b.rank));
    }
  }
});

test('code points sort as UTF-8 bytes do', () => {
  const text = fc.string({ unit: fc.constantFrom(...'aé\ud7ff\ue000\uffff😀😁\u{10000}'), maxLength: 3 });
  fc.assert(
    fc.property(text, text, (a, b) => {
      expect(compareCodePoints(a, b)).toBe(Buffer.compare(Buffer.from(a), Buffer.from(b)));
    }),
    RUNS,
  );
});
