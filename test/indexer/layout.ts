import { expect } from 'vitest';
import { quadsOfSegment } from '../../dist/indexer/build/merge-segments.js';
import { Indexer } from '../../dist/indexer/index.js';
import { BufferPool, Catalogue, StoreReader } from '../../dist/storage/index.js';

/** Adds files in a session of its own, and returns what the next one finds, with each segment's quads as encoded terms. */
export async function layoutAfter(folder: string, paths: string[], options = {}, limits = {}) {
  const writer = await Catalogue.open(folder, true);
  const indexer = new Indexer(writer);
  const summary = await indexer.index(paths, options, limits).finally(() => indexer.close().then(() => writer.close()));
  const catalogue = await Catalogue.open(folder, false);
  try {
    const { snapshot } = catalogue;
    expect(snapshot).toEqual(writer.snapshot);
    const bufferPool = new BufferPool(BufferPool.createMemory(1 << 20), 0);
    const reader = new StoreReader(catalogue.folder, bufferPool, catalogue.readFilter);
    const segments = snapshot.segments.map((info) => {
      const { terms, quads } = quadsOfSegment(info, reader);
      const quadAt = (row: number) => Array.from(quads.subarray(row * 4, row * 4 + 4), (id) => terms.term(id));
      return { id: info.id, quads: Array.from({ length: info.quads }, (_, row) => quadAt(row)) };
    });
    return { summary, snapshot, segments };
  } finally {
    await catalogue.close();
  }
}

/** The ids of the segments that hold quads of each key. */
export function segmentsBy(segments: { id: number; quads: string[][] }[], keyOf: (quad: string[]) => string) {
  const homes = new Map<string, Set<number>>();
  for (const { id, quads } of segments) {
    for (const quad of quads) homes.set(keyOf(quad), (homes.get(keyOf(quad)) ?? new Set()).add(id));
  }
  return new Map([...homes].map(([key, ids]) => [key, [...ids]]));
}
