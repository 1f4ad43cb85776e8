/**
 * The indexer's memory budget. Once Node has its own, `--memory` is shared out: half for building segments, an eighth
 * each for the signatures and the table of graphs, and the rest for the threads themselves. Only the numbers of threads
 * depend on the machine, and they change no result.
 */
import { availableParallelism } from 'node:os';
import { Signatures } from '../pv-index/index.js';
import type { Settings } from './settings.js';
import { MAX_OVERLAY_QUADS } from '../storage/index.js';

export interface Budget {
  readonly threads: number;
  /** How many of the threads may build segments that are larger than usual. */
  readonly heavyThreads: number;
  /** A graph with more quads is split over several segments. */
  readonly segmentQuads: number;
  /** A group that takes more bytes in the spill files is cut. */
  readonly segmentBytes: number;
  /** The graphs whose signatures are held at once. */
  readonly windowGraphs: number;
  /**
   * With more graphs than this, the quads are first hash-partitioned by graph, and the partitions are indexed one by
   * one.
   */
  readonly maxGraphs: number;
  /** The bytes of chunks that one task partitions. */
  readonly runBytes: number;
  /** A partitioning that could make more pieces than this goes in two passes. */
  readonly maxPieces: number;
  /** A store with more quads gets global indexes, and with more pending changes those get a new tier. */
  readonly indexedQuads: number;
  /** The quads that one task sorts for a tier. */
  readonly sortedQuads: number;
  /** The rows in a page of a tier. */
  readonly pageRows: number;
}

const MAX_UNSPLIT_GRAPH_QUADS = 2 ** 20;
/** A quarter of what an overlay can hold, so that queries keep their index while a tier is being built. */
const INDEXED_QUADS = MAX_OVERLAY_QUADS / 4;
/** These fit into the memory that every thread has. */
const SORTED_QUADS = 2 ** 18;
const PAGE_ROWS = 2 ** 15;
const MAX_RUN_BYTES = 32 * 2 ** 20;
/** This is well within the length of a typed array. */
const MAX_SIGNATURE_BYTES = 2 ** 31;

// These are resident bytes, with the garbage that has not been collected yet.
const BYTES_FOR_NODE = 128 * 2 ** 20;
const BYTES_PER_THREAD = 256 * 2 ** 20;
const BYTES_PER_BUILT_QUAD = 480;
const BYTES_PER_BUILT_BYTE = 5;
const BYTES_PER_GRAPH = 64;
const BYTES_PER_PIECE = 128;

export function budgetOf({ memory, groupSize, lsh }: Settings): Budget {
  const share = (fraction: number, bytesEach: number): number =>
    Math.max(1, Math.floor(((memory - BYTES_FOR_NODE) * fraction) / bytesEach));
  const segmentQuads = Math.min(Math.max(groupSize, MAX_UNSPLIT_GRAPH_QUADS), share(1 / 2, BYTES_PER_BUILT_QUAD));
  const buildBytes = segmentQuads * BYTES_PER_BUILT_QUAD;
  const signatureBytes = Signatures.bytesPerGraph(lsh);
  return {
    threads: Math.min(availableParallelism(), Math.floor(memory / BYTES_PER_THREAD)),
    heavyThreads: share(1 / 2, buildBytes),
    segmentQuads,
    segmentBytes: buildBytes / BYTES_PER_BUILT_BYTE,
    windowGraphs: Math.min(share(1 / 8, signatureBytes), Math.floor(MAX_SIGNATURE_BYTES / signatureBytes)),
    maxGraphs: Math.min(share(1 / 8, BYTES_PER_GRAPH), 2 ** 27),
    runBytes: Math.min(share(1 / 32, 1), MAX_RUN_BYTES),
    maxPieces: share(1 / 32, BYTES_PER_PIECE),
    indexedQuads: INDEXED_QUADS,
    sortedQuads: SORTED_QUADS,
    pageRows: PAGE_ROWS,
  };
}

/** Whether building a group takes more than the share of memory that every thread has. */
export function isHeavy(quads: number, bytes: number): boolean {
  return Math.max(quads * BYTES_PER_BUILT_QUAD, bytes * BYTES_PER_BUILT_BYTE) > BYTES_PER_THREAD * 0.6;
}
