import { availableParallelism } from 'node:os';
import { RiqError, systemCause, type Term } from '../rdf/index.js';
import { countQuads, type Catalogue, type SegmentInfo, type SpreadGraph } from '../storage/index.js';
import { GraphCensus } from './graph-census.js';
import { findInputs } from './inputs.js';
import type { Placement } from './placement.js';
import { InputReader } from './read-inputs.js';
import { Rejects } from './rejects.js';
import { settingsOf, type IndexOptions, type IndexProgress, type IndexSummary } from './settings.js';
import type { Spilled } from './spill.js';
import { Pipeline, TaskPool } from './task-pool.js';

/** What a thread needs to build the largest segment. */
const BYTES_PER_THREAD = 512 * 2 ** 20;
const LARGEST_RUN_BYTES = 32 * 2 ** 20;
const DISK_FAULT = /^(?:ENOSPC|EDQUOT|EFBIG|EACCES|EROFS|EIO|IO error)\b/;

/**
 * Adds files to a store, all or nothing. The quads go through the disk twice, so memory does not follow their number:
 * they are read into chunks, the chunks are split by group, and each group's pieces become a segment.
 */
export async function indexFiles(
  catalogue: Catalogue,
  paths: readonly string[],
  options: IndexOptions,
): Promise<IndexSummary> {
  catalogue.checkWritable();
  const settings = settingsOf(options);
  const { inputs, passedOver } = await findInputs(paths, settings, catalogue.folder);
  const rejects = new Rejects(catalogue.folder, settings.rejects);
  await rejects.checkTarget(inputs);
  const report = (progress: IndexProgress): void => {
    settings.signal?.throwIfAborted();
    options.onProgress?.(progress);
  };
  const { folder, snapshot } = catalogue;
  const threads = Math.max(1, Math.min(availableParallelism(), Math.floor(settings.memory / BYTES_PER_THREAD)));
  const context = { folder, stored: snapshot.segments, falsePositiveRate: settings.falsePositiveRate };
  const pool = new TaskPool(context, catalogue, threads);
  try {
    const census = new GraphCensus(settings, pool.local.spill);
    const total = inputs.reduce((sum, { size }) => sum + (size ?? NaN), 0) || undefined;
    const reader = new InputReader(settings, pool, census, rejects, (done) =>
      report({ phase: 'reading', done, total }),
    );
    await reader.readAll(inputs, catalogue.nextReading);

    report({ phase: 'grouping', done: 0, total: census.quads });
    const { placement, splitGroups } = census.place();
    const pieces = await splitByGroup(pool, census, placement, (share) =>
      report({ phase: 'grouping', done: Math.round(census.quads * share), total: census.quads }),
    );

    const { segments, spreadGraphs } = await buildGroups(pool, catalogue, pieces, splitGroups, (share) =>
      report({ phase: 'building', done: Math.round(census.quads * share), total: census.quads }),
    );
    const rejected = await rejects.publish();
    if (segments.length > 0) await catalogue.commit({ segments, spreadGraphs, readings: inputs.length });
    return {
      files: inputs.length,
      quadsRead: census.quads,
      quadsAdded: countQuads(segments),
      groupsAdded: segments.length,
      ...(rejected && { rejected }),
      ...(passedOver.length > 0 && { passedOver }),
    };
  } catch (error) {
    if (settings.signal?.aborted && catalogue.snapshot === snapshot) {
      throw new RiqError('CANCELLED', 'Indexing was cancelled, and the store is unchanged.');
    }
    if (!(error instanceof Error && DISK_FAULT.test(error.message))) throw error;
    throw new RiqError('WRITE_FAILED', `Cannot write to the store in ${folder}: ${systemCause(error)}.`);
  } finally {
    await pool.stop();
    await catalogue.discardUncommitted();
  }
}

/** Each group's pieces. */
async function splitByGroup(
  pool: TaskPool,
  census: GraphCensus,
  placement: Placement,
  onProgress: (share: number) => void,
): Promise<Spilled[][]> {
  const runs: Spilled[][] = [];
  let runBytes = Infinity;
  for (const { spilled } of census.chunks) {
    if (runBytes >= LARGEST_RUN_BYTES) [runs[runs.length], runBytes] = [[], 0];
    runs[runs.length - 1].push(spilled);
    runBytes += spilled.length;
  }
  const pieces = Array.from({ length: placement.groupCount }, (): Spilled[] => []);
  const pipeline = new Pipeline(pool);
  for (const [index, chunks] of runs.entries()) {
    await pipeline.add(pool.run('split', { chunks, placement }), async (task) => {
      for (const [group, spilled] of await task) pieces[group].push(spilled);
      onProgress((index + 1) / runs.length);
    });
  }
  await pipeline.finish();
  return pieces;
}

async function buildGroups(
  pool: TaskPool,
  catalogue: Catalogue,
  piecesByGroup: readonly (readonly Spilled[])[],
  splitGroups: ReadonlySet<number>,
  onProgress: (share: number) => void,
): Promise<{ segments: SegmentInfo[]; spreadGraphs: Map<Term, SpreadGraph> }> {
  const segments: SegmentInfo[] = [];
  const { spreadGraphs, subjectLocal } = catalogue.snapshot;
  const homes = new Map<Term, SpreadGraph>();
  const pipeline = new Pipeline(pool);
  for (const [group, pieces] of piecesByGroup.entries()) {
    const id = catalogue.nextSegment + group;
    await pipeline.add(pool.run('build', { id, pieces, split: splitGroups.has(group) }), async (task) => {
      const built = await task;
      if (built) {
        await catalogue.stage(built.segment);
        segments.push(built.segment.info);
        for (const [graph, older] of built.sharedGraphs) {
          const before = homes.get(graph) ?? older;
          const wasLocal = !spreadGraphs.has(graph) || subjectLocal.has(graph);
          homes.set(graph, {
            segments: [...before.segments, id],
            subjectLocal: wasLocal && before.subjectLocal && older.subjectLocal,
          });
        }
      }
      onProgress((group + 1) / piecesByGroup.length);
    });
  }
  await pipeline.finish();
  return { segments, spreadGraphs: new Map([...homes].filter(([, home]) => home.segments.length > 1)) };
}
