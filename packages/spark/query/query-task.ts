/** One task of a query: the engine runs a fragment, and its rows are dealt out to the tasks of the next stage. */
import { createHash } from 'node:crypto';
import { Plan, QueryRun, type Batch, type BlockShare, type Randomness, type RunSettings } from '../../engine/index.js';
import { hasGraphBlock, selectOf, type Pattern, type PatternOf } from '../../sparql/index.js';
import { BufferPool, EMPTY_SNAPSHOT, StoreReader } from '../../storage/index.js';
import type { Channel } from '../cluster/records.js';
import type { Task } from '../executor/task.js';
import type { Partitioning } from './fragments.js';
import { hashTargets, RangePartitioner, type RowSample } from './partitioners.js';
import { channelOf, receivedRows, RowSender } from './row-pages.js';

export const SHARE: Channel<BlockShare> = -2;
/** To the driver: a sample of the rows that wait for their splitters. */
export const SAMPLE: Channel<RowSample[]> = -3;
/** To the driver: the join orders by which a morsel was cut. */
export const ORDERS: Channel<readonly string[]> = -4;

export interface FragmentSettings {
  readonly pattern: Pattern;
  /** The exchanges that it reads. */
  readonly inputs: readonly number[];
  /** The exchange that it feeds. Rows for ranges stay where they are until there are splitters. */
  readonly output: PatternOf<'exchange'>;
  readonly partitioning: Partitioning;
  readonly receivers: number;
  readonly splitters?: readonly RowSample['terms'][];
  readonly run: RunSettings;
  /** NOW(), and what RAND and UUID are derived from. */
  readonly startedAt: number;
  readonly seed: string;
}

/** A task that runs again must draw the same values, since later stages may have taken some of its rows already. */
function seeded(seed: string): Randomness {
  let draws = 0;
  const next = (): Buffer => createHash('sha256').update(`${seed} ${draws++}`).digest();
  return {
    random: () => next().readUIntBE(0, 6) / 2 ** 48,
    uuid() {
      const bytes = next();
      [bytes[6], bytes[8]] = [0x40 | (bytes[6] & 0x0f), 0x80 | (bytes[8] & 0x3f)];
      return bytes.toString('hex', 0, 16).replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
    },
  };
}

/** A fragment without blocks reads nothing, so it spares itself the store's dictionary. */
function emptyStore({ folder }: Task): Awaited<ReturnType<Task['open']>> {
  const reader = new StoreReader(folder, new BufferPool(BufferPool.createMemory(0), 0), () => new Uint8Array(0));
  return { snapshot: EMPTY_SNAPSHOT, reader };
}

export async function runFragment(settings: FragmentSettings, task: Task): Promise<void> {
  const { pattern, output, partitioning, receivers, splitters, startedAt } = settings;
  const { variables } = output;
  const { snapshot, reader } = hasGraphBlock(pattern) ? await task.open() : emptyStore(task);
  const share = task.input.all(SHARE).at(0);
  const name = `${task.stage}x${task.number}`;
  const run = new QueryRun(
    reader,
    snapshot,
    { ...settings.run, blankPrefix: `q${name}x` },
    { folder: task.folder, task: { startedAt, share, randomness: seeded(`${settings.seed} ${name}`) } },
  );
  for (const exchange of settings.inputs) run.received.set(exchange, receivedRows(task.input, exchange));
  const select = selectOf(variables, pattern, false);
  const plan = new Plan({ form: 'select', select, prefixes: {} }, { pattern: select, mayBeShared: false });

  const ranges = partitioning.type === 'range' ? new RangePartitioner(variables, partitioning.keys) : undefined;
  function targetsOf(rows: Batch): Int32Array {
    if (partitioning.type === 'hash') return hashTargets(rows, variables, partitioning.keys, receivers);
    if (ranges && splitters) return ranges.targets(rows, splitters);
    ranges?.observe(rows);
    return new Int32Array(rows.length);
  }
  const sender = new RowSender(plan.slots, receivers, targetsOf, (receiver, pages) => {
    const copies = partitioning.type === 'broadcast' ? receivers : 1;
    for (let copy = 0; copy < copies; copy++) task.send(channelOf(output.number), receiver + copy, pages);
  });
  try {
    for (const batch of plan.rows(run)) sender.add(batch);
    sender.flush();
  } finally {
    run.close();
  }
  if (ranges && !splitters) task.send(SAMPLE, 0, ranges.sample);
  if (share?.type === 'morsel') task.send(ORDERS, 0, share.orders);
}
