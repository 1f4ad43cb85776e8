/** The indexer's steps of building a tier, as tasks whose pieces go through Spark's shuffle in place of spill files. */
import { Spill, TierTasks, type InputRun, type Spilled, type TermSample } from '../../indexer/index.js';
import type { Term } from '../../rdf/index.js';
import {
  decodeRows,
  encodeRows,
  LAST_FENCE,
  pagesBetween,
  recordOfBlock,
  rowsBetween,
  type BlockRecord,
  type Fence,
  type ObjectPart,
  type TierBlock,
  type TierInfo,
} from '../../storage/index.js';
import type { Channel } from '../cluster/records.js';
import type { Task } from '../executor/task.js';

/** A stretch of the tier's file, which a task has uploaded. One that has sorted rows also tells where their pieces start. */
export interface Stretch {
  readonly blocks: readonly BlockRecord[];
  readonly objects: readonly ObjectPart[];
  readonly pieces?: readonly { readonly fence: Fence; readonly rows: number }[];
}

export const RUN: Channel<InputRun> = 1;
export const SAMPLES: Channel<TermSample[]> = 2;
/** One piece from every run to every partition, and back. */
export const TERMS: Channel<Uint8Array> = 3;
export const IDS: Channel<Uint8Array> = 4;
/** A run's note to itself of where its terms went. */
export const ROUTES: Channel<Uint8Array> = 5;
/** Pieces of one sorted run. */
export const ROWS: Channel<Uint8Array[]> = 6;
export const STRETCH: Channel<Stretch> = 7;

async function stepsIn(
  task: Task,
): Promise<{ steps: TierTasks; spill: Spill; received: (channel: Channel<Uint8Array>) => Spilled[] }> {
  const spill = new Spill(task.folder, 0);
  const steps = new TierTasks((await task.open()).reader, spill);
  return { steps, spill, received: (channel) => spill.writeBytes(task.input.all(channel)) };
}

async function upload(blocks: readonly TierBlock[], task: Task, pieces?: Stretch['pieces']): Promise<void> {
  const objects = await (await task.uploader()).addParts(Buffer.concat(blocks.map(({ bytes }) => bytes)));
  task.send(STRETCH, 0, { blocks: blocks.map(recordOfBlock), objects, pieces });
}

export async function sampleTerms({ stride }: { stride: number }, task: Task): Promise<void> {
  const { steps } = await stepsIn(task);
  task.send(SAMPLES, 0, steps.sampleTerms({ ...task.input.all(RUN)[0], stride }).samples);
}

export async function partitionTerms({ splitters }: { splitters: readonly Term[] }, task: Task): Promise<void> {
  const { steps, spill } = await stepsIn(task);
  const pieces = steps.partitionTerms({ ...steps.extracted(task.input.all(RUN)[0]), splitters });
  task.send(ROUTES, task.number, spill.readBytes(pieces.pop()!));
  pieces.forEach((piece, partition) => task.send(TERMS, partition, spill.readBytes(piece)));
}

export async function numberTerms(
  settings: { below: readonly TierInfo[]; pageTerms: number },
  task: Task,
): Promise<void> {
  const { steps, spill, received } = await stepsIn(task);
  const { blocks, ids } = steps.numberTerms({ ...settings, pieces: received(TERMS) });
  ids.forEach((piece, run) => task.send(IDS, run, spill.readBytes(piece)));
  await upload(blocks, task);
}

export async function sortRows(settings: { before: readonly number[]; pieceRows: number }, task: Task): Promise<void> {
  const { steps, spill, received } = await stepsIn(task);
  const run = steps.extracted(task.input.all(RUN)[0]);
  const sorted = steps.sortRows({ ...settings, ...run, routes: received(ROUTES)[0], ids: received(IDS) });
  task.send(
    ROWS,
    task.number,
    sorted.run.map(({ piece }) => spill.readBytes(piece).slice()),
  );
  await upload(
    sorted.maps,
    task,
    sorted.run.map(({ fence, rows }) => ({ fence, rows })),
  );
}

/** Sends each range its rows of a sorted run. With many runs a piece reaches into many ranges, so pieces are cut too. */
export function cutRuns({ cuts }: { cuts: readonly Fence[] }, task: Task): void {
  const fences = Int32Array.from(cuts.flat());
  const ranges = new Map<number, Uint8Array[]>();
  for (const piece of task.input.all(ROWS).flat()) {
    const rows = decodeRows(piece);
    const last = rows.length - 4;
    const [first, end] = pagesBetween(
      fences,
      [rows[0], rows[1], rows[2]],
      [rows[last], rows[last + 1], rows[last + 2] + 1],
    );
    for (let range = first; range < end; range++) {
      const own = rowsBetween(rows, cuts[range], cuts[range + 1] ?? LAST_FENCE);
      if (own.length === 0) continue;
      if (!ranges.has(range)) ranges.set(range, []);
      ranges.get(range)!.push(own.length === rows.length ? piece : encodeRows(own));
    }
  }
  for (const [range, pieces] of ranges) task.send(ROWS, range, pieces);
}

export async function mergeRuns(
  { cuts, pageRows }: { cuts: readonly Fence[]; pageRows: number },
  task: Task,
): Promise<void> {
  const { steps, spill } = await stepsIn(task);
  const runs = task.input.all(ROWS).map((pieces) => spill.writeBytes(pieces));
  const [from, to = LAST_FENCE] = cuts.slice(task.number, task.number + 2);
  await upload(runs.length > 0 ? steps.mergeRuns({ runs, from, to, pageRows }) : [], task);
}
