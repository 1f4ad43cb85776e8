import { createRequire } from 'node:module';
import type { BloomFilter } from 'bloom-filters';
import { viewOf } from '../rdf/index.js';
import { cellOf, FILTER_HEADER_BYTES, SATURATED } from './filter.js';
import { KeyTable } from './key-table.js';
import { keyHalf, Shape, SHAPE_COUNT } from './pattern-key.js';

/** A group's distinct quads as columns of term ids, with the quads of each graph side by side. */
export interface GroupQuads {
  readonly subjects: Int32Array;
  readonly predicates: Int32Array;
  readonly objects: Int32Array;
  readonly graphs: Int32Array;
  /** Two halves for each term id. Those of id 0 are 0, which makes it the wildcard. */
  readonly fingerprints: Int32Array;
}

/** Few keys cost few bytes anyway, and a false positive for a predicate would keep a group for many queries. */
const FEWEST_KEYS = 256;

/** The library takes as long to load as a small query takes to answer, so only indexing loads it. */
function createBloomFilter(keys: number, rate: number): BloomFilter {
  const library = createRequire(import.meta.url)('bloom-filters/dist/bloom/bloom-filter.js') as {
    default: typeof BloomFilter;
  };
  return library.default.create(Math.max(keys, FEWEST_KEYS), rate);
}

/** The bytes of a group's filters, by shape. */
export function buildFilters(quads: GroupQuads, falsePositiveRate: number): Uint8Array[] {
  const table = new KeyTable();
  const tally = {
    lastGraph: new Int32Array(quads.graphs.length),
    inLastGraph: new Uint8Array(quads.graphs.length),
    most: new Uint8Array(quads.graphs.length),
  };
  return Array.from({ length: SHAPE_COUNT }, (_, shape) => {
    table.clear();
    if (shape === Shape.graphName) {
      for (const graph of quads.graphs) table.add(quads.fingerprints[graph * 2], quads.fingerprints[graph * 2 + 1]);
      // Every look-up of a graph by name probes every group, so these filters are made more exact.
      return bloomFilter(table, falsePositiveRate / 10);
    }
    countKeys(quads, shape, table, tally);
    return shape === Shape.SPO
      ? bloomFilter(table, falsePositiveRate)
      : countingFilter(table, tally.most, falsePositiveRate);
  });
}

/** Collects the keys of one shape, each with its largest multiplicity in any one graph. */
function countKeys(
  { subjects, predicates, objects, graphs, fingerprints }: GroupQuads,
  shape: Shape,
  table: KeyTable,
  { lastGraph, inLastGraph, most }: { lastGraph: Int32Array; inLastGraph: Uint8Array; most: Uint8Array },
): void {
  const [subjectMask, predicateMask, objectMask] = [4, 2, 1].map((bit) => (shape & bit ? -1 : 0));
  lastGraph.fill(0);
  most.fill(0);
  for (let row = 0; row < graphs.length; row++) {
    const s = (subjects[row] & subjectMask) * 2;
    const p = (predicates[row] & predicateMask) * 2;
    const o = (objects[row] & objectMask) * 2;
    const key = table.add(
      keyHalf(fingerprints[s], fingerprints[p], fingerprints[o]),
      keyHalf(fingerprints[s + 1], fingerprints[p + 1], fingerprints[o + 1]),
    );
    const count = lastGraph[key] === graphs[row] ? Math.min(inLastGraph[key] + 1, SATURATED) : 1;
    lastGraph[key] = graphs[row];
    inLastGraph[key] = count;
    if (count > most[key]) most[key] = count;
  }
}

function bloomFilter({ keys, count }: KeyTable, rate: number): Uint8Array {
  const filter = createBloomFilter(count, rate);
  const key = new Int32Array(2);
  const cells = new Array<number>(filter._nbHashes).fill(0);
  // The library's hook for custom hashing: its own hashes strings, at a fiftieth of the speed.
  filter._hashing.getIndexes = (_element, size): number[] => {
    for (let probe = 0, position = key[0]; probe < cells.length; probe++, position = (position + key[1]) | 0) {
      cells[probe] = cellOf(position, size);
    }
    return cells;
  };
  for (let entry = 0; entry < count; entry++) {
    key[0] = keys[entry * 2];
    key[1] = keys[entry * 2 + 1];
    filter.add(key.buffer);
  }
  const bytes = emptyFilter(1, filter, count);
  bytes.set(filter._filter.array, FILTER_HEADER_BYTES);
  return bytes;
}

/** The library's counting filter takes 57 bytes a key and cannot report a count, so only its sizing is used. */
function countingFilter({ keys, count }: KeyTable, multiplicities: Uint8Array, rate: number): Uint8Array {
  const sizing = createBloomFilter(count, rate);
  const { size, _nbHashes: hashes } = sizing;
  const bytes = emptyFilter(2, sizing, count);
  for (let entry = 0; entry < count; entry++) {
    const step = keys[entry * 2 + 1];
    const multiplicity = multiplicities[entry];
    for (let probe = 0, position = keys[entry * 2]; probe < hashes; probe++, position = (position + step) | 0) {
      const cell = cellOf(position, size);
      const at = FILTER_HEADER_BYTES + (cell >>> 2);
      const shift = (cell & 3) << 1;
      const shortfall = multiplicity - ((bytes[at] >> shift) & 3);
      // Raises the counter to the multiplicity without a branch, which would be mispredicted half the time.
      bytes[at] += (shortfall & ~(shortfall >> 31)) << shift;
    }
  }
  return bytes;
}

function emptyFilter(cellBits: number, sizing: BloomFilter, keys: number): Uint8Array {
  const bytes = new Uint8Array(FILTER_HEADER_BYTES + Math.ceil((sizing.size * cellBits) / 8));
  const header = viewOf(bytes);
  [cellBits, sizing.size, sizing._nbHashes, keys].forEach((value, field) => header.setInt32(field * 4, value, true));
  return bytes;
}
