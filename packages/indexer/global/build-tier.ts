/**
 * Builds one tier by two external sorts, so that memory does not follow its size.
 *
 * 1. Terms: a sample gives the splitters, the inputs' terms are range-partitioned, and each partition is numbered.
 * 2. Rows: each run of inputs is put into those ids and sorted, and the runs are merged a range at a time.
 */
import { closeSync, fsyncSync, openSync, writeFileSync } from 'node:fs';
import {
  ID_LIMIT,
  LAST_FENCE,
  pagesBetween,
  tierPath,
  TierWriter,
  type Extent,
  type Fence,
  type StoreFolder,
} from '../../storage/index.js';
import type { Budget } from '../budget.js';
import type { Spilled } from '../build/spill.js';
import { Pipeline, type TaskPool } from '../threads/task-pool.js';
import { TierLayout, type TierPlan } from './tier-layout.js';
import type { RowPiece } from './tier-tasks.js';

interface TierSite {
  readonly folder: StoreFolder;
  readonly pool: TaskPool;
  readonly budget: Budget;
  /** Throws once the work is aborted. */
  readonly pause: () => Promise<void>;
}

/** Below this many quads, starting threads takes longer than the work. */
const WORTH_THREADS = 2 ** 18;

/** Returns the sections of the synced file, or undefined if there are more terms than ids. */
export async function buildTier(plan: TierPlan, site: TierSite): Promise<{ sections: Extent[] } | undefined> {
  if (plan.triples > WORTH_THREADS) site.pool.startWorkers();
  const file = openSync(tierPath(site.folder, plan.id), 'wx');
  try {
    const writer = new TierWriter((bytes) => writeFileSync(file, bytes));
    if (!(await new TierBuilder(plan, site, writer).build())) return undefined;
    const sections = writer.finish();
    fsyncSync(file);
    return { sections };
  } finally {
    closeSync(file);
  }
}

class TierBuilder {
  constructor(
    private readonly plan: TierPlan,
    private readonly site: TierSite,
    private readonly writer: TierWriter,
  ) {}

  async build(): Promise<boolean> {
    const { plan, writer } = this;
    const { pool, budget } = this.site;
    const { spill } = pool.local;
    const layout = new TierLayout(plan, budget);
    const { stride, pageRows, pageTerms, pieceRows } = layout;

    const sampled = await this.each(layout.runs, (run) => pool.run('sampleTerms', { ...run, stride }));
    const runs = layout.runs.map((run, at) => ({ ...run, extracts: sampled[at].extracts }));
    const splitters = layout.splittersOf(sampled.flatMap(({ samples }) => samples));
    const pieces = await this.each(runs, (run) => pool.run('partitionTerms', { ...run, splitters }));

    const before: number[] = [];
    const ids = await this.each(
      Array.from({ length: splitters.length + 1 }, (_, part) => pieces.map((own) => own[part])),
      (part) => pool.run('numberTerms', { pieces: part, below: plan.below, pageTerms }),
      (numbered) => {
        before.push(plan.termsBelow + writer.terms);
        for (const block of numbered.blocks) writer.add(block);
        return numbered.ids;
      },
    );
    if (plan.termsBelow + writer.terms >= ID_LIMIT - 1) return false;

    const sorted = await this.each(
      runs.map((run, at) => ({
        ...run,
        routes: pieces[at][splitters.length + 1],
        ids: ids.map((part) => part[at]),
        before,
        pieceRows,
      })),
      (task) => pool.run('sortRows', task),
      ({ maps, run }) => {
        for (const block of maps) writer.add(block);
        return run;
      },
    );
    const extracts = runs.flatMap((run) => run.extracts.filter((extract) => extract !== undefined));
    await spill.release([...extracts, ...pieces.flat(), ...ids.flat()]);

    await this.each(
      rangesOf(sorted, layout.cutsOf(sorted.flat())),
      (range) => pool.run('mergeRuns', { ...range, pageRows }),
      (blocks) => blocks.forEach((block) => writer.add(block)),
    );
    await spill.release(sorted.flat().map(({ piece }) => piece));
    return true;
  }

  /** Runs a task for each item, and takes the results in order. */
  private async each<Item, Result, Kept = Result>(
    items: Iterable<Item>,
    start: (item: Item) => Promise<Result>,
    take = (result: Result): Kept => result as unknown as Kept,
  ): Promise<Kept[]> {
    const { pool, pause } = this.site;
    const pipeline = new Pipeline(pool);
    const kept: Kept[] = [];
    for (const item of items) {
      await pipeline.add(start(item), async (task) => {
        kept.push(take(await task));
        await pause();
      });
    }
    await pipeline.finish();
    return kept;
  }
}

/** The ranges between the cuts, each with the pieces of every sorted run that reach into it. */
function* rangesOf(
  runs: readonly (readonly RowPiece[])[],
  cuts: readonly Fence[],
): Iterable<{ from: Fence; to: Fence; runs: Spilled[][] }> {
  const fences = runs.map((run) => Int32Array.from(run.flatMap(({ fence }) => fence)));
  for (const [at, from] of cuts.entries()) {
    const to = cuts[at + 1] ?? LAST_FENCE;
    yield {
      from,
      to,
      runs: runs.map((run, number) => run.slice(...pagesBetween(fences[number], from, to)).map(({ piece }) => piece)),
    };
  }
}
