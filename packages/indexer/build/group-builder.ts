/**
 * Turns the chunks that a census has seen into staged segments, by external partitioning: first by group, and then by
 * recursive hash partitioning until each segment fits the budget.
 */
import { setImmediate } from 'node:timers/promises';
import type { Term } from '../../rdf/index.js';
import type { SegmentInfo, SpreadGraph } from '../../storage/index.js';
import { isHeavy, type Budget } from '../budget.js';
import type { GraphCensus, Groups } from '../grouping/graph-census.js';
import type { Partitioning, Unit } from '../grouping/group-assignment.js';
import type { IndexProgress } from '../settings.js';
import { Pipeline, type Staging, type TaskPool } from '../threads/task-pool.js';
import { totalOf, type Spilled } from './spill.js';

/** The number of hash partitions for an input that has too many graphs. */
const GRAPH_PARTITIONS = 16;
/** A segment may exceed the budget by this factor, since hash partitions are not quite even. */
const LEEWAY = 1.25;
/**
 * The keys by which too large a group is partitioned, in turn. A second pass by triple parts long literals that met by
 * chance.
 */
const CUTS: readonly Unit[] = ['graph', 'subject', 'triple', 'triple'];
const TARGETS_PER_CUT = 8;
const MAX_TARGETS = 4096;

/** What a segment may share with the others that are made with it. */
type Shared = 'nothing' | 'graphs' | 'subjects';

export class GroupBuilder {
  readonly segments: SegmentInfo[] = [];
  /** The graphs that may lie in several segments, old or new. `subjectLocal` speaks only of the new quads. */
  readonly locations = new Map<Term, SpreadGraph>();
  private readonly builds: Pipeline;
  private readonly total: number;
  private grouped = 0;
  private built = 0;
  private isPart = false;

  /** `sharing` are the stored segments that may hold some of the quads. `onProgress` may throw to stop the work. */
  constructor(
    private readonly staging: Staging,
    private readonly pool: TaskPool,
    private readonly budget: Budget,
    private readonly census: GraphCensus,
    private readonly sharing: readonly SegmentInfo[],
    private readonly onProgress: (progress: IndexProgress) => void,
  ) {
    this.builds = new Pipeline(pool);
    this.total = census.quads;
  }

  /** With `isPart`, the quads are those of some subjects of a graph, whose other subjects are built elsewhere. */
  async buildAll(isPart = false): Promise<void> {
    this.isPart = isPart;
    this.report();
    await this.buildCensus(0);
    await this.builds.finish();
  }

  private async buildCensus(depth: number): Promise<void> {
    const { census } = this;
    if (!census.isOverfull) {
      const groups = await census.place(() => this.pause());
      return this.buildRange(census.chunks, groups, 0, groups.kinds.length);
    }
    for (const pieces of await this.partition(census.chunks, {
      by: 'graph',
      salt: -1 - depth,
      targets: GRAPH_PARTITIONS,
    })) {
      census.clear();
      for (const spilled of pieces) {
        census.add(spilled);
        await this.pause();
      }
      await this.buildCensus(depth + 1);
    }
  }

  /** The chunks hold the groups from `first` up to `end`. */
  private async buildRange(chunks: readonly Spilled[], groups: Groups, first: number, end: number): Promise<void> {
    const runs = Math.ceil(totalOf(chunks, 'length') / this.budget.runBytes);
    const count = end - first;
    const step = count > 2 && runs * count > this.budget.maxPieces ? Math.ceil(Math.sqrt(count)) : 1;
    const { placement, kinds } = groups;
    const partitioning = { by: 'group', placement, first, step, targets: Math.ceil(count / step) } as const;
    for (const [target, pieces] of (await this.partition(chunks, partitioning)).entries()) {
      const group = first + target * step;
      if (step > 1) await this.buildRange(pieces, groups, group, Math.min(group + step, end));
      else
        await this.buildGroup(
          pieces,
          kinds[group] === 'part' || this.isPart ? 'graphs' : 'nothing',
          kinds[group] === 'graphs' ? 0 : 1,
        );
    }
  }

  /** `cut` is the first of `CUTS` to try if the group is too large. */
  private async buildGroup(pieces: readonly Spilled[], shared: Shared, cut: number): Promise<void> {
    const load = this.loadOf(pieces);
    if (load <= LEEWAY || cut === CUTS.length) return this.buildSegment(pieces, shared);
    const by = CUTS[cut];
    const targets = Math.min(Math.ceil(load) * TARGETS_PER_CUT, MAX_TARGETS);
    const parts = this.packed(await this.partition(pieces, { by, salt: cut + 1, targets }));
    const sharedNow = by === 'graph' || parts.length === 1 ? shared : by === 'subject' ? 'graphs' : 'subjects';
    for (const part of parts) await this.buildGroup(part, sharedNow, cut + 1);
  }

  /** Joins neighbouring partitions for as long as they fit into one segment. */
  private packed(parts: readonly Spilled[][]): Spilled[][] {
    const packs: Spilled[][] = [];
    for (const part of parts.filter((pieces) => pieces.length > 0)) {
      const joined = packs.at(-1)?.concat(part);
      if (joined && this.loadOf(joined) <= 1) packs[packs.length - 1] = joined;
      else packs.push(part);
    }
    return packs;
  }

  /** The size of the pieces, as a share of the largest segment. */
  private loadOf(pieces: readonly Spilled[]): number {
    const { segmentQuads, segmentBytes } = this.budget;
    return Math.max(totalOf(pieces, 'quads') / segmentQuads, totalOf(pieces, 'length') / segmentBytes);
  }

  private async buildSegment(pieces: readonly Spilled[], shared: Shared): Promise<void> {
    if (pieces.length === 0) return;
    const { pool, budget, sharing } = this;
    const id = Atomics.add(this.staging.segmentIds, 0, 1);
    const quads = totalOf(pieces, 'quads');
    const maxQuads = Math.ceil(budget.segmentQuads * LEEWAY);
    const threads = isHeavy(quads, totalOf(pieces, 'length')) ? budget.heavyThreads : budget.threads;
    const task = pool.run('build', { id, pieces, maxQuads, sharing, isPart: shared !== 'nothing' }, threads);
    await this.builds.add(task, async () => {
      const group = await task;
      await pool.local.spill.release(pieces);
      if (group) {
        await this.staging.stage(group.segment);
        this.segments.push(group.segment.info);
        for (const [graph, older] of group.sharedGraphs) {
          const before = this.locations.get(graph) ?? older;
          this.locations.set(graph, {
            segments: [...new Set([...before.segments, ...older.segments, id])].sort((a, b) => a - b),
            subjectLocal: before.subjectLocal && older.subjectLocal && shared !== 'subjects',
          });
        }
      }
      this.built += quads;
      this.report();
    });
  }

  /** Partitions the chunks, and returns each target's pieces. The chunks are released. */
  private async partition(chunks: readonly Spilled[], partitioning: Partitioning): Promise<Spilled[][]> {
    const { pool, budget } = this;
    const pieces = Array.from({ length: partitioning.targets }, (): Spilled[] => []);
    const pipeline = new Pipeline(pool);
    for (const run of runsOf(chunks, budget.runBytes)) {
      const bufferBytes = Math.min(totalOf(run, 'length') * 8, budget.runBytes * 1.5);
      // Only a very long term makes a run so much longer than usual.
      const threads = totalOf(run, 'length') > budget.runBytes * 1.5 ? budget.heavyThreads : budget.threads;
      await pipeline.add(pool.run('partition', { chunks: run, partitioning, bufferBytes }, threads), async (task) => {
        for (const [target, spilled] of await task) pieces[target].push(spilled);
        await pool.local.spill.release(run);
        this.grouped = Math.min(this.grouped + totalOf(run, 'quads'), this.total);
        this.report();
      });
    }
    await pipeline.finish();
    return pieces;
  }

  /** Lets signals and the threads' requests through. */
  private async pause(): Promise<void> {
    await setImmediate();
    this.report();
  }

  private report(): void {
    const { grouped, built, total } = this;
    this.onProgress(
      built > 0 ? { phase: 'building', done: built, total } : { phase: 'grouping', done: grouped, total },
    );
  }
}

function* runsOf(chunks: readonly Spilled[], runBytes: number): Iterable<Spilled[]> {
  for (let start = 0, end = 0; start < chunks.length; start = end) {
    for (let bytes = 0; end < chunks.length && bytes < runBytes; end++) bytes += chunks[end].length;
    yield chunks.slice(start, end);
  }
}
