import fc from 'fast-check';
import { expect, test } from 'vitest';
import { times, workshop } from '../../store/stores.js';
import { layoutAfter, segmentsBy } from '../layout.js';

const { newPath, file, open } = workshop();

/** Each file is a chunk of its own. */
function filesOf(lines: string[], perFile: number) {
  return times(Math.ceil(lines.length / perFile), (at) =>
    file('data.nq', lines.slice(at * perFile, (at + 1) * perFile).join('\n')),
  );
}

const load = (lines: string[], limits: object, options = {}) =>
  layoutAfter(newPath('store'), filesOf(lines, 100), options, limits);
const sizesOf = ({ snapshot }) => snapshot.segments.map(({ quads }) => quads);

test('any additions within any budget store each quad once, and the catalogue tells where graphs lie', async () => {
  const name = (count: number) => fc.nat(count).map((number) => `<u:${number}`);
  const quad = fc.tuple(name(5), name(2), name(12), fc.oneof(name(1), name(25)));
  const addition = fc.record({
    quads: fc.array(quad, { minLength: 1, maxLength: 120, size: 'max' }),
    groupSize: fc.constantFrom(4, 30, 1000),
    limits: fc.record(
      {
        segmentQuads: fc.integer({ min: 5, max: 40 }),
        segmentBytes: fc.integer({ min: 600, max: 4000 }),
        windowGraphs: fc.integer({ min: 2, max: 10 }),
        maxGraphs: fc.integer({ min: 4, max: 20 }),
        runBytes: fc.integer({ min: 100, max: 3000 }),
        maxPieces: fc.integer({ min: 1, max: 20 }),
      },
      { requiredKeys: [] },
    ),
  });
  const property = fc.asyncProperty(fc.array(addition, { minLength: 2, maxLength: 4 }), async (additions) => {
    const folder = newPath('store');
    const expected = new Set<string>();
    for (const { quads, groupSize, limits } of additions) {
      const before = expected.size;
      for (const terms of quads) expected.add(String(terms));
      const files = filesOf(
        quads.map((terms) => `${terms.join('> ')}> .`),
        25,
      );
      const { summary, snapshot, segments } = await layoutAfter(folder, files, { groupSize }, limits);
      expect(summary).toMatchObject({ quadsRead: quads.length, quadsAdded: expected.size - before });
      expect(segments.flatMap((segment) => segment.quads.map(String)).sort()).toEqual([...expected].sort());
      const spread = [...segmentsBy(segments, (terms) => terms[3])].filter(([, ids]) => ids.length > 1);
      expect(snapshot.spreadGraphs).toEqual(new Map(spread));
      for (const [key, ids] of segmentsBy(segments, (terms) => `${terms[3]} ${terms[0]}`)) {
        if (snapshot.subjectLocal.has(key.split(' ')[0])) expect(ids).toHaveLength(1);
      }
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 10, endOnFailure: true });
});

test('a large graph is split by subject', async () => {
  const layout = await load(
    times(2000, (at) => `<u:s${at % 500}> <u:p> <u:o${at}> .`),
    { segmentQuads: 300 },
  );
  expect(Math.max(...sizesOf(layout))).toBeLessThanOrEqual(375);
  expect(layout.snapshot.subjectLocal).toEqual(new Set(['*']));
});

test('a subject too large for a segment is cut, and its graph is not subject-local', async () => {
  const layout = await load(
    times(2000, (at) => `<u:s${at % 4 && 'hub'}> <u:p> <u:o${at}> .`),
    { segmentQuads: 300 },
  );
  expect(layout.summary.quadsAdded).toBe(2000);
  expect(Math.max(...sizesOf(layout))).toBeLessThanOrEqual(375);
  expect(layout.snapshot.segments.length).toBeLessThan(12);
  expect(layout.snapshot.subjectLocal.size).toBe(0);
});

test('more repeats of a quad than a segment holds are stored once', async () => {
  const layout = await load(Array(2000).fill('<u:s> <u:p> <u:o> .'), { segmentQuads: 150 });
  expect(sizesOf(layout)).toEqual([1]);
  expect(layout.snapshot.spreadGraphs.size).toBe(0);
});

test('a group of too much text is cut between its graphs', async () => {
  const lines = times(400, (at) => `<u:${'s'.repeat(1000)}${at}> <u:p> <u:o> <u:g${at >> 1}> .`);
  const layout = await load(lines, { segmentBytes: 100_000 });
  expect(layout.summary.quadsAdded).toBe(400);
  expect(Math.max(...sizesOf(layout))).toBeLessThan(125);
  expect(layout.snapshot.spreadGraphs.size).toBe(0);
});

test('more graphs than the census holds are still grouped whole', async () => {
  const lines = times(3000, (at) => `<u:s> <u:p> <u:o${at}> <u:g${at % 1000}> .`);
  const layout = await load(lines, { maxGraphs: 200, windowGraphs: 50 });
  expect(layout.summary.quadsAdded).toBe(3000);
  expect(layout.snapshot.spreadGraphs.size).toBe(0);
  expect(layout.snapshot.segments.length).toBeLessThanOrEqual(32);
});

test('a memory that cannot be kept to is refused', async () => {
  const indexing = (await open()).index(file('one.nq', '<u:s> <u:p> <u:o> .'), { memory: 512 });
  await expect(indexing).rejects.toMatchObject({ code: 'INVALID_OPTION', message: expect.stringContaining('256M') });
});
