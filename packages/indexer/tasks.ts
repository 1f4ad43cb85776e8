import { fingerprintBytes } from '../pv-index/index.js';
import {
  NQuadsScanner,
  TermTable,
  withRoom,
  type QuadChunk,
  type ScanOptions,
  type ScanReport,
  type Term,
} from '../rdf/index.js';
import {
  Arena,
  StoreReader,
  writeSegment,
  type FilterSource,
  type SegmentInfo,
  type SpreadGraph,
  type WrittenSegment,
} from '../storage/index.js';
import { chunkWords, newChunk } from './chunk.js';
import { collectGroup } from './collect-group.js';
import type { LineBlock } from './line-blocks.js';
import type { Placement } from './placement.js';
import { Spill, type Spilled } from './spill.js';
import { splitChunks } from './split-chunks.js';
import { withoutStoredQuads } from './stored-quads.js';

/** What every thread of one indexing run is told. */
export interface TaskContext {
  readonly folder: string;
  readonly stored: readonly SegmentInfo[];
  readonly falsePositiveRate: number;
}

/** The block comes back, to be used again. */
export interface ScanResult extends ScanReport, Pick<LineBlock, 'bytes'> {
  readonly spilled: Spilled;
}

export interface BuiltGroup {
  readonly segment: WrittenSegment;
  /** Its graphs that may have quads elsewhere too, each with the older segments that do. */
  readonly sharedGraphs: ReadonlyMap<Term, SpreadGraph>;
}

const CACHE_BYTES = 32 * 2 ** 20;

/** The parts of indexing that run in parallel. Each thread has one of these, with the memory that it reuses. */
export class Tasks {
  readonly spill: Spill;
  private readonly scanner = new NQuadsScanner();
  private readonly terms = new TermTable();
  private memory: Int32Array = new Int32Array(0);
  private reader: StoreReader | undefined;

  constructor(
    private readonly context: TaskContext,
    thread: number,
    private readonly filterSource: FilterSource,
  ) {
    this.spill = new Spill(context.folder, thread);
  }

  scan({ bytes, length, options }: LineBlock & { options: ScanOptions }): ScanResult {
    const { terms, quads, ...report } = this.scanner.scan(bytes, length, options);
    return { ...report, spilled: this.spillQuads({ terms, quads }), bytes };
  }

  spillQuads({ terms, quads }: QuadChunk): Spilled {
    const sizes = [terms.count, quads.length / 4, terms.pool.length] as const;
    this.memory = withRoom(this.memory, chunkWords(...sizes));
    const chunk = newChunk(this.memory, ...sizes);
    chunk.offsets.set(terms.offsets.subarray(0, terms.count + 2));
    chunk.quads.set(quads);
    chunk.text.set(terms.pool.contents());
    for (let id = 1; id <= terms.count; id++) {
      fingerprintBytes(chunk.textView, chunk.offsets[id], chunk.offsets[id + 1], chunk.fingerprints, id * 2);
    }
    return this.spill.append([[chunk]])[0];
  }

  split({ chunks, placement }: { chunks: readonly Spilled[]; placement: Placement }): [number, Spilled][] {
    return splitChunks(chunks, placement, this.spill);
  }

  /** Builds nothing if the store has all of the group's quads. `split` says that it is a part of one large graph. */
  build({ id, pieces, split }: { id: number; pieces: readonly Spilled[]; split: boolean }): BuiltGroup | undefined {
    const { folder, stored, falsePositiveRate } = this.context;
    let group = collectGroup(pieces, this.spill, this.terms);
    let storedGraphs: BuiltGroup['sharedGraphs'] = new Map();
    if (stored.length > 0) {
      this.reader ??= new StoreReader(folder, new Arena(Arena.createMemory(CACHE_BYTES), 0), this.filterSource);
      ({ group, storedGraphs } = withoutStoredQuads(group, stored, this.reader));
    }
    const graphs = group.columns[3];
    if (graphs.length === 0) return undefined;
    const splitGraphs = [...new Set(split ? graphs : [])].map((graph): [Term, SpreadGraph] => [
      this.terms.term(graph),
      { segments: [], subjectLocal: true },
    ]);
    return {
      segment: writeSegment(folder, id, group, falsePositiveRate),
      sharedGraphs: new Map([...splitGraphs, ...storedGraphs]),
    };
  }
}
