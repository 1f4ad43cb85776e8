import { countQuads, type Catalogue, type Snapshot } from '../storage/index.js';
import { overlapOf } from './absorb.js';
import type { Budget } from './budget.js';
import { IndexingRun } from './indexing-run.js';
import { findInputs } from './inputs.js';
import { InputReader } from './read-inputs.js';
import { Rejects } from './rejects.js';
import { settingsOf, type IndexOptions, type IndexSummary } from './settings.js';

/** Adds files to a store, all or nothing. `limits` let small inputs take the paths of large ones. */
export async function indexFiles(
  catalogue: Catalogue,
  paths: readonly string[],
  options: IndexOptions,
  limits: Partial<Budget> = {},
): Promise<IndexSummary> {
  const result = await catalogue.tidyAfter(async () => {
    const { snapshot, summary } = await withFiles(catalogue, catalogue.snapshot, paths, options, limits);
    const { groupSize, lsh, falsePositiveRate } = settingsOf(options);
    if (summary.quadsAdded > 0) await catalogue.commit(snapshot, { groupSize, lsh, falsePositiveRate });
    return summary;
  });
  // Until then, the size of the store would count the absorbed segments twice.
  await catalogue.discardRetired();
  return result;
}

/** A snapshot with the files' quads too. It is staged, but not committed. */
export async function withFiles(
  catalogue: Catalogue,
  before: Snapshot,
  paths: readonly string[],
  options: IndexOptions,
  limits: Partial<Budget> = {},
): Promise<{ snapshot: Snapshot; summary: IndexSummary }> {
  const settings = settingsOf(options);
  const run = new IndexingRun(catalogue, settings, options.onProgress, limits);
  return run.perform(async () => {
    const { inputs, passedOver } = await findInputs(paths, settings, catalogue.folder);
    const rejects = new Rejects(catalogue.folder, settings.rejects);
    await rejects.checkTarget(inputs);

    const { pool, census } = run;
    const total = inputs.reduce((sum, { size }) => sum + (size ?? NaN), 0) || undefined;
    const reader = new InputReader(settings, pool, census, rejects, (done) =>
      run.report({ phase: 'reading', done, total }),
    );
    await reader.readAll(inputs, before.readings);
    const quadsRead = census.quads;

    await run.pause();
    const after = await run.build(before, await overlapOf(before, census, pool.local.reader, run.pause));
    const quadsAdded = countQuads(after.segments) - countQuads(before.segments);
    const snapshot = quadsAdded > 0 ? { ...after, readings: before.readings + inputs.length } : before;
    const rejected = await rejects.publish();
    const stored = new Set(before.segments);
    const summary = {
      files: inputs.length,
      quadsRead,
      quadsAdded,
      groupsAdded: snapshot.segments.filter((info) => !stored.has(info)).length,
      ...(rejected && { rejected }),
      ...(passedOver.length > 0 && { passedOver }),
    };
    return { snapshot, summary };
  });
}
