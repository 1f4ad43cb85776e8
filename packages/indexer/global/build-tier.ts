/**
 * Builds one tier by two external sorts, so that memory does not follow its size.
 *
 * 1. Terms: a sample gives the splitters, the inputs' terms are range-partitioned, and each partition is numbered.
 * 2. Rows: each run of inputs is put into those ids and sorted, and the runs are merged a range at a time.
 */
import { closeSync, fsyncSync, openSync, writeFileSync } from 'node:fs';
import { TermTable, type Term } from '../../rdf/index.js';
import {
  compareFences,
  FIRST_FENCE,
  ID_LIMIT,
  LAST_FENCE,
  pagesBetween,
  rowNumbers,
  sortTerms,
  tierPath,
  TierWriter,
  type Extent,
  type Fence,
  type StoreFolder,
  type TierInfo,
} from '../../storage/index.js';
import type { Budget } from '../budget.js';
import type { Spilled } from '../build/spill.js';
import { Pipeline, type TaskPool } from '../threads/task-pool.js';
import type { InputRun, TierInput } from './tier-inputs.js';
import type { RowPiece, TermSample } from './tier-tasks.js';

export interface TierPlan {
  readonly id: number;
  readonly graph: Term | undefined;
  readonly inputs: readonly TierInput[];
  /** The tiers that it goes on top of, and the number of their terms. */
  readonly below: readonly TierInfo[];
  readonly termsBelow: number;
}

export interface TierSite {
  readonly folder: StoreFolder;
  readonly pool: TaskPool;
  readonly budget: Budget;
  /** Throws once the work is aborted. */
  readonly pause: () => Promise<void>;
}

/** The bytes of terms that one task numbers, and the rows that one merges, for each quad that one sorts. */
const TERM_BYTES_PER_QUAD = 48;
const MERGED_ROWS_PER_QUAD = 2;
const SAMPLES_PER_PARTITION = 64;
const ROWS_PER_TERM_IN_PAGE = 8;
const PIECES_PER_PAGE = 4;
/** A merge reads a piece of every run, so a large tier gets longer runs, as far as the memory allows. */
const PREFERRED_RUNS = 64;

/** Returns the sections of the synced file, or undefined if there are more terms than ids. */
export async function buildTier(plan: TierPlan, site: TierSite): Promise<Extent[] | undefined> {
  const file = openSync(tierPath(site.folder, plan.id), 'wx');
  try {
    const writer = new TierWriter((bytes) => writeFileSync(file, bytes));
    if (!(await new TierBuilder(plan, site, writer).build())) return undefined;
    const sections = writer.finish();
    fsyncSync(file);
    return sections;
  } finally {
    closeSync(file);
  }
}

class TierBuilder {
  private readonly runQuads: number;

  constructor(
    private readonly plan: TierPlan,
    private readonly site: TierSite,
    private readonly writer: TierWriter,
  ) {
    const { sortedQuads, segmentQuads } = site.budget;
    const quads = plan.inputs.reduce((sum, input) => sum + input.quads, 0);
    this.runQuads = Math.max(Math.min(quads / PREFERRED_RUNS, segmentQuads / 2), sortedQuads);
  }

  async build(): Promise<boolean> {
    const { plan, writer } = this;
    const { pool, budget } = this.site;
    const { pageRows } = budget;
    const { spill } = pool.local;
    const inputRuns = this.inputRuns();

    const partitionBytes = this.runQuads * TERM_BYTES_PER_QUAD;
    const stride = partitionBytes / SAMPLES_PER_PARTITION;
    const sampled = await this.each(inputRuns, (run) => pool.run('sampleTerms', { ...run, stride }));
    const runs = inputRuns.map((run, at) => ({ ...run, extracts: sampled[at].extracts }));
    const splitters = splittersOf(
      sampled.flatMap(({ samples }) => samples),
      partitionBytes,
    );
    const pieces = await this.each(runs, (run) => pool.run('partitionTerms', { ...run, splitters }));

    const before: number[] = [];
    const pageTerms = Math.ceil(pageRows / ROWS_PER_TERM_IN_PAGE);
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

    const pieceRows = Math.ceil(pageRows / PIECES_PER_PAGE);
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
      rangesOf(sorted, this.runQuads * MERGED_ROWS_PER_QUAD),
      (range) => pool.run('mergeRuns', { ...range, pageRows }),
      (blocks) => blocks.forEach((block) => writer.add(block)),
    );
    await spill.release(sorted.flat().map(({ piece }) => piece));
    return true;
  }

  private inputRuns(): InputRun[] {
    const runs: TierInput[][] = [];
    let quads = Infinity;
    for (const input of this.plan.inputs) {
      if ((quads += input.quads) > this.runQuads) {
        runs.push([]);
        quads = input.quads;
      }
      runs[runs.length - 1].push(input);
    }
    return runs.map((inputs) => ({ inputs, graph: this.plan.graph }));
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

/** The terms that start each partition but the first. */
function splittersOf(samples: readonly TermSample[], partitionBytes: number): Term[] {
  const terms = new TermTable();
  const weights: number[] = [];
  for (const [term, bytes] of samples) {
    const id = terms.internTerm(term);
    weights[id] = (weights[id] ?? 0) + bytes;
  }
  const splitters: Term[] = [];
  let bytes = 0;
  for (const id of sortTerms(terms, rowNumbers(terms.count + 1)).oldIds.subarray(1)) {
    if ((bytes += weights[id]) < partitionBytes) continue;
    splitters.push(terms.term(id));
    bytes = 0;
  }
  return splitters;
}

/** Cuts sorted runs into ranges of about `size` rows, each with the pieces of every run that reach into it. */
function* rangesOf(
  runs: readonly (readonly RowPiece[])[],
  size: number,
): Iterable<{ from: Fence; to: Fence; runs: Spilled[][] }> {
  const cuts = [FIRST_FENCE];
  let rows = 0;
  for (const piece of runs.flat().sort((a, b) => compareFences(a.fence, b.fence))) {
    if (rows >= size && compareFences(piece.fence, cuts[cuts.length - 1]) > 0) {
      cuts.push(piece.fence);
      rows = 0;
    }
    rows += piece.rows;
  }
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
