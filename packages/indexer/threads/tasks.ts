/** The steps of indexing that run in parallel. Each thread has one `Tasks`, with the memory that it reuses. */
import { Region, viewOf, withRoom } from '../../base/index.js';
import { fingerprintBytes } from '../../pv-index/index.js';
import {
  checkLineLengths,
  NQuadsScanner,
  TermTable,
  type QuadChunk,
  type ScanReport,
  type Term,
} from '../../rdf/index.js';
import {
  BufferPool,
  StoreReader,
  writeSegment,
  type FilterSource,
  type SegmentInfo,
  type SpreadGraph,
  type StoreFolder,
  type WrittenSegment,
} from '../../storage/index.js';
import { chunkWords, newChunk } from '../build/chunk.js';
import { collectGroup } from '../build/collect-group.js';
import { quadsOfSegment } from '../build/merge-segments.js';
import { Partitioner, type PartitionTask } from '../build/partition-chunks.js';
import { Spill, type Spilled } from '../build/spill.js';
import { withoutStoredQuads } from '../build/stored-quads.js';
import type { LineBlock } from '../input/line-blocks.js';
import type { ParsedChunk, ScanJob } from '../input/parsed-chunks.js';
import { TierTasks } from '../global/tier-tasks.js';

/** What every thread of one indexing run is told. */
export interface TaskContext {
  readonly folder: StoreFolder;
  readonly falsePositiveRate: number;
  readonly textIndex?: boolean;
}

/** The block comes back, to be used again. */
export interface ScanResult extends ScanReport, Pick<LineBlock, 'bytes'> {
  readonly spilled: Spilled;
}

interface BuildTask {
  readonly id: number;
  readonly pieces: readonly Spilled[];
  readonly maxQuads: number;
  /** The stored segments that may hold some of the quads. */
  readonly sharing: readonly SegmentInfo[];
  /** Whether other new segments may have quads of the same graphs. */
  readonly isPart: boolean;
}

export interface BuiltGroup {
  readonly segment: WrittenSegment;
  /** Its graphs that may have quads elsewhere too, each with the older segments that do. */
  readonly sharedGraphs: ReadonlyMap<Term, SpreadGraph>;
}

const CACHE_BYTES = 16 * 2 ** 20;

export class Tasks {
  readonly spill: Spill;
  private readonly scanner = new NQuadsScanner();
  private readonly terms = new TermTable();
  private readonly region = new Region();
  private memory: Int32Array = new Int32Array(0);
  private readonly partitioner: Partitioner;
  private tierTasks: TierTasks | undefined;

  constructor(
    private readonly context: TaskContext,
    thread: number,
    private readonly filterSource: FilterSource,
    private storeReader?: StoreReader,
  ) {
    this.spill = new Spill(context.folder, thread);
    this.partitioner = new Partitioner(this.spill);
  }

  get reader(): StoreReader {
    const { folder } = this.context;
    return (this.storeReader ??= new StoreReader(
      folder,
      new BufferPool(BufferPool.createMemory(CACHE_BYTES), 0),
      this.filterSource,
    ));
  }

  get tier(): TierTasks {
    return (this.tierTasks ??= new TierTasks(this.reader, this.spill, this.terms, this.region));
  }

  scan({ bytes, length, options, file }: ScanJob): ScanResult {
    const { terms, quads, ...report } = this.scanner.scan(bytes, length, options);
    checkLineLengths(terms, quads.length / 4, (row, place) => quads[row * 4 + place], file);
    return { ...report, spilled: this.spillQuads({ terms, quads }), bytes };
  }

  /** Spills a parser's chunks as one, in which each term has one id. */
  spillChunks(chunks: readonly ParsedChunk[]): Spilled {
    const { terms } = this;
    terms.clear();
    const merged = new Int32Array(chunks.reduce((sum, { quads }) => sum + quads.length, 0));
    let filled = 0;
    for (const { text, offsets, quads } of chunks) {
      const view = viewOf(text);
      const ids = new Int32Array(offsets.length - 1);
      for (let id = 1; id < ids.length; id++) ids[id] = terms.intern(view, offsets[id], offsets[id + 1] - offsets[id]);
      for (let at = 0; at < quads.length; at++) merged[filled++] = ids[quads[at]];
    }
    return this.spillQuads({ terms, quads: merged });
  }

  private spillQuads({ terms, quads }: QuadChunk): Spilled {
    const sizes = [terms.count, quads.length / 4, terms.pool.length] as const;
    this.memory = withRoom(this.memory, chunkWords(...sizes));
    const chunk = newChunk(this.memory, ...sizes);
    chunk.offsets.set(terms.offsets.subarray(0, terms.count + 2));
    chunk.quads.set(quads);
    chunk.text.set(terms.pool.contents());
    for (let id = 1; id <= terms.count; id++) {
      fingerprintBytes(chunk.textView, chunk.offsets[id], chunk.offsets[id + 1], chunk.fingerprints, id * 2);
    }
    return this.spill.write([[chunk]])[0];
  }

  /** Spills the quads of a stored segment. */
  unpack(info: SegmentInfo): Spilled {
    return this.spillQuads(quadsOfSegment(info, this.reader));
  }

  partition(task: PartitionTask): [number, Spilled][] {
    return this.partitioner.partition(task);
  }

  /** Builds nothing if the store has all of the group's quads. */
  build({ id, pieces, maxQuads, sharing, isPart }: BuildTask): BuiltGroup | undefined {
    let group = collectGroup(pieces, maxQuads, this.spill, this.terms);
    let storedGraphs: BuiltGroup['sharedGraphs'] = new Map();
    if (sharing.length > 0) ({ group, storedGraphs } = withoutStoredQuads(group, sharing, this.reader));
    const graphs = group.columns[3];
    if (graphs.length === 0) return undefined;
    const splitGraphs = [...new Set(isPart ? graphs : [])].map((graph): [Term, SpreadGraph] => [
      this.terms.term(graph),
      { segments: [], subjectLocal: true },
    ]);
    return {
      segment: this.region.run(() => writeSegment(this.context.folder, id, group, this.context)),
      sharedGraphs: new Map([...splitGraphs, ...storedGraphs]),
    };
  }
}
