import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  compareValues,
  exactDecimal,
  formatDecimal,
  keyMargin,
  orderKey,
  valueOf,
} from '../../../packages/rdf/index.js';
import { compileCondition } from '../../../packages/sparql/index.js';
import { access, conditionOf, xsd } from './evaluate-text.js';

const RUNS = { seed: 1, numRuns: 3000 };

const EDGES = [0, 0.1, 1, 2 ** 24, 2 ** 53, 2 ** -149, 2 ** -150, 2 ** -126, 2 ** 128 - 2 ** 103, 1e308, 5e-324];
const centre = fc.oneof(fc.constantFrom(...EDGES), fc.float({ noNaN: true, noDefaultInfinity: true }));
const spelling = fc.record({
  type: fc.constantFrom('integer', 'decimal', 'float', 'double'),
  factor: fc.constantFrom(1, 1, 1 + 2 ** -52, 1 - 2 ** -25, 1 + 2 ** -24, 1 - 2 ** -23, 1 + 2 ** -22, 0.4, 2, -1),
  tail: fc.constantFrom('', '', '00000000000000000001'),
});

function numberNear(near, { type, factor, tail }) {
  const number = near * factor;
  if (!Number.isFinite(number)) return type === 'double' ? xsd(type, 'INF') : xsd(type, '9'.repeat(400));
  const [whole, fraction = '0'] = formatDecimal(exactDecimal(number)).split('.');
  return xsd(type, type === 'integer' ? whole : `${whole}.${fraction}${tail}`);
}

/** Numbers so close together that promotion matters. */
const numbers = fc
  .tuple(centre, fc.array(spelling, { minLength: 4, maxLength: 4 }))
  .map(([near, spellings]) => spellings.map((each) => numberNear(near, each)));

const instants = fc
  .tuple(
    fc.constantFrom('1970', '2024', '-0001', '300000', '123456789012', '9'.repeat(400)),
    fc.constantFrom('dateTime', 'dateTime', 'date', 'gYear'),
    fc.array(
      fc.tuple(
        fc.constantFrom('-01-01', '-01-02'),
        fc.constantFrom('T00:00:00', 'T00:00:00.0000001', 'T13:59:59.9999999', 'T14:00:00', 'T14:00:00.002'),
        fc.constantFrom('', '', 'Z', '+14:00', '-14:00', '+10:00'),
      ),
      { minLength: 4, maxLength: 4 },
    ),
  )
  .map(([year, type, parts]) =>
    parts.map(([day, time, zone]) => xsd(type, year + { dateTime: day + time, date: day, gYear: '' }[type] + zone)),
  );

const booleans = fc.constant(['0', '1', 'false', 'true'].map((text) => xsd('boolean', text)));
const comparable = fc.oneof({ arbitrary: numbers, weight: 6 }, { arbitrary: instants, weight: 3 }, booleans);
const pairsOf = (values) => values.flatMap((a) => values.map((b) => [a, b]));

test('beyond the margin of either key, every operator agrees with the keys', () => {
  const operators = ['<', '<=', '=', '!=', '>=', '>'].map((operator) => conditionOf(`?a ${operator} ?b`));
  let decided = 0;
  fc.assert(
    fc.property(comparable, (values) => {
      for (const [a, b] of pairsOf(values)) {
        const { family, key } = orderKey(a.term);
        const other = orderKey(b.term).key;
        if (!(Math.abs(key - other) > keyMargin(family, key))) continue;
        const less = key < other;
        expect(operators.map((operator) => operator({ a, b }))).toEqual([less, less, false, true, !less, !less]);
        decided++;
      }
    }),
    RUNS,
  );
  expect(decided).toBeGreaterThan(RUNS.numRuns);
});

test('ORDER BY is transitive, and contradicts neither the keys nor <', () => {
  const less = conditionOf('?a < ?b');
  fc.assert(
    fc.property(comparable, (values) =>
      pairsOf(values).every(([a, b]) => {
        const sign = compareValues(a, b);
        const mustPrecede = orderKey(a.term).key < orderKey(b.term).key || less({ a, b });
        const transitive = sign > 0 || values.every((c) => compareValues(b, c) > 0 || compareValues(a, c) <= 0);
        return sign === -compareValues(b, a) && (!mustPrecede || sign < 0) && transitive;
      }),
    ),
    RUNS,
  );
});

test('IN on constants gives what a chain of = gives', () => {
  const terms = ['<urn:a', '<urn:b', '"a', '"b', '@en"a', '@de"a', '^urn:t"a', '^urn:t"b'];
  const strays = fc.subarray([...terms.map(valueOf), xsd('double', 'NaN'), xsd('boolean', '1'), xsd('int', '1')], {
    maxLength: 3,
  });
  const x = { type: 'variable', variable: '?x' };
  const condition = (name, args) => compileCondition({ type: 'call', name, args }, access);
  fc.assert(
    fc.property(comparable, strays, strays, (values, listed, tested) => {
      const members = [...values.slice(2), ...listed].map(({ term }) => ({ type: 'term', term }));
      const equalities = members.map((member) => ({ type: 'call', name: '=', args: [x, member] }));
      const rows = [...values, ...tested].map((value) => ({ x: value }));
      expect(rows.map(condition('in', [x, ...members]))).toEqual(rows.map(condition('||', equalities)));
    }),
    RUNS,
  );
});
