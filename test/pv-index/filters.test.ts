import bloomFilters from 'bloom-filters';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { buildFilters, Filter, fingerprintTerm, graphKey, patternKey, Shape } from '../../packages/pv-index/index.js';

/** The filters of quads of names, given graph by graph. */
function filtersOf(quads: string[][], rate: number) {
  const ids = new Map([...new Set(quads.flat())].map((name, index) => [name, index + 1]));
  const fingerprints = new Int32Array((ids.size + 1) * 2);
  for (const [name, id] of ids) fingerprintTerm(`<urn:${name}`, fingerprints, id * 2);
  const [subjects, predicates, objects, graphs] = [0, 1, 2, 3].map((at) =>
    Int32Array.from(quads, (quad) => ids.get(quad[at])!),
  );
  return buildFilters({ subjects, predicates, objects, graphs, fingerprints }, rate).map((bytes) => new Filter(bytes));
}

function countOf(filters: Filter[], shape: number, names: string[]) {
  const { high, low } = patternKey([0, 1, 2].map((at) => (shape & (4 >> at) ? `<urn:${names[at]}` : undefined)));
  return filters[shape].count(high, low);
}

const KEYS = 10_000;
const PROBES = 40_000;
const quadOf = (index: number) => [`s${index}`, `p${index}`, `o${index}`, `g${index >> 4}`];

describe.each([0.1, 0.01])('filters sized for a rate of %d', (rate) => {
  const quads = Array.from({ length: KEYS }, (_, index) => quadOf(index));
  const filters = filtersOf(quads, rate);

  test.each(Object.entries(Shape).slice(1))('%s holds every key, and about that share of others', (_name, shape) => {
    expect(quads.every((quad) => countOf(filters, shape, quad) > 0)).toBe(true);
    let falsePositives = 0;
    for (let index = KEYS; index < KEYS + PROBES; index++)
      if (countOf(filters, shape, quadOf(index)) > 0) falsePositives++;
    expect(falsePositives / PROBES).toBeGreaterThan(rate * 0.8);
    expect(falsePositives / PROBES).toBeLessThan(rate * 1.2);
  });

  test("a counting filter has the size of the library's, and no more false positives", () => {
    const reference = bloomFilters.CountingBloomFilter.create(KEYS, rate);
    for (const [subject] of quads) reference.add(subject);
    const absent = Array.from({ length: 10_000 }, (_, index) => quadOf(KEYS + index));
    const theirs = absent.filter(([subject]) => reference.has(subject)).length;
    const ours = absent.filter((quad) => countOf(filters, Shape.S, quad) > 0).length;
    expect(filters[Shape.S].cells).toBe(reference.size);
    expect(ours).toBeLessThan(theirs * 1.4);
  });
});

test('a counter holds the largest multiplicity in any one graph, and saturates at three', () => {
  const edges = { g1: { one: 1, two: 2, many: 3 }, g2: { one: 1, two: 1, many: 1 }, g3: { one: 1, two: 2, many: 300 } };
  const quads = Object.entries(edges).flatMap(([graph, counts]) =>
    Object.entries(counts).flatMap(([name, count]) =>
      Array.from({ length: count }, (_, at) => ['s', name, `o${at}`, graph]),
    ),
  );
  const filters = filtersOf(quads, 0.0001);
  const counts = ['none', 'one', 'two', 'many'].map((name) => countOf(filters, Shape.SP, ['s', name]));
  expect(counts).toEqual([0, 1, 2, Infinity]);
  const hasGraph = (name: string) => filters[Shape.graphName].count(graphKey(name).high, graphKey(name).low) > 0;
  expect(['<urn:g1', '<urn:g3', '<urn:s'].map(hasGraph)).toEqual([true, true, false]);
});

test('each filter holds exactly the keys of its shape, each with its largest multiplicity', () => {
  const name = fc.constantFrom(...'abcd');
  const quads = fc.uniqueArray(fc.tuple(name, name, name, name), { selector: String, minLength: 1, size: 'medium' });
  const property = fc.property(quads, (unordered) => {
    const sorted = unordered.toSorted((a, b) => a[3].localeCompare(b[3]));
    const filters = filtersOf(sorted, 0.000001);
    for (let shape = 1; shape <= Shape.SPO; shape++) {
      const graphsByKey = new Map<string, string[]>();
      const keyOf = (quad: string[]) => String(quad.filter((_, at) => shape & (4 >> at)));
      for (const quad of sorted) graphsByKey.set(keyOf(quad), [...(graphsByKey.get(keyOf(quad)) ?? []), quad[3]]);
      expect(filters[shape].keys).toBe(graphsByKey.size);
      for (const quad of sorted) {
        const graphs = graphsByKey.get(keyOf(quad))!;
        const most = Math.max(...graphs.map((graph) => graphs.filter((other) => other === graph).length));
        expect(countOf(filters, shape, quad)).toBe(most > 2 || shape === Shape.SPO ? Infinity : most);
      }
    }
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});
