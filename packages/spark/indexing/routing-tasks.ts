/**
 * Decides each graph's build task. Only sketches are shuffled for that, and the answers go back to the splits, so the
 * quads themselves cross the network once.
 */
import { Partitioner, Spill, type Budget, type Spilled } from '../../indexer/index.js';
import { KeyTable } from '../../pv-index/index.js';
import { rangeOf } from '../cluster/range-of.js';
import type { Task } from '../executor/task.js';
import { CHUNKS, chunksOf, routesTo, SAMPLE, SKETCHES, spillChunks, WHOLE } from './channels.js';
import { compareSketches, mergeSketches, Sketch, sketchesIn } from './graph-sketches.js';

/** Where the graphs go. */
export interface Routing {
  /** The sketches that start each range but the first. */
  readonly splitters: readonly (readonly number[])[];
  /** The graphs that are split by subject: the halves of the fingerprint, the first task, and the number of tasks. */
  readonly large: readonly (readonly number[])[];
  readonly buildTasks: number;
}

/** Hash partitions are not quite even, and a part should still fit one segment. */
const PART_FILL = 0.95;
const ROUTE_WIDTH = 4;

/** Samples a graph for every `stride` of weight. */
export function countGraphs({ stride, largeWeight }: { stride: number; largeWeight: number }, task: Task): void {
  const lists = task.input.all(SKETCHES);
  const splits = lists.map((rows) => Math.floor(rows[Sketch.position]));
  const [sample, large]: number[][][] = [[], []];
  let weight = 0;
  for (const row of sketchesIn(mergeSketches(lists))) {
    if (row[Sketch.weight] > largeWeight) {
      large.push([...row]);
    } else if ((weight += row[Sketch.weight]) >= stride) {
      sample.push([...row].with(Sketch.weight, weight));
      weight = 0;
    }
  }
  task.send(SAMPLE, 0, { sample, large });
  lists.forEach((rows, at) => task.send(WHOLE, task.number, { split: splits[at], rows }));
}

/** On the driver: ranges of about `taskWeight`, and after them the parts of the large graphs. */
export function routingOf(sample: number[][], large: number[][], taskWeight: number, budget: Budget): Routing {
  const splitters: number[][] = [];
  let weight = 0;
  for (const row of sample.sort(compareSketches)) {
    if (weight >= taskWeight) [splitters[splitters.length], weight] = [row, 0];
    weight += row[Sketch.weight];
  }
  let buildTasks = splitters.length + 1;
  const routes = large.map((row) => {
    const parts = Math.ceil(row[Sketch.weight] / (budget.segmentQuads * PART_FILL));
    return [row[Sketch.high], row[Sketch.low], (buildTasks += parts) - parts, parts];
  });
  return { splitters, large: routes, buildTasks };
}

/** `firstSplits` has the number of the first split of each stage that reads. */
export function routeGraphs({ splitters, large, firstSplits }: Routing & { firstSplits: number[] }, task: Task): void {
  const largeGraphs = new KeyTable();
  for (const [high, low] of large) largeGraphs.add(high, low);
  function routeOf(row: Float64Array): readonly number[] {
    const [high, low] = [row[Sketch.high], row[Sketch.low]];
    const number = largeGraphs.find(high, low);
    if (number >= 0) return large[number];
    return [high, low, rangeOf<ArrayLike<number>>(row, splitters, compareSketches), 1];
  }
  for (const { split, rows } of task.input.read(WHOLE)) {
    const reading = firstSplits.findLastIndex((first) => first <= split);
    task.send(routesTo(reading), split - firstSplits[reading], Int32Array.from([...sketchesIn(rows)].flatMap(routeOf)));
  }
}

/** Partitions a split's chunks by the routes of their graphs. */
export async function sendQuads(
  { reading, buildTasks, runBytes }: { reading: number; buildTasks: number; runBytes: number },
  task: Task,
): Promise<void> {
  const graphs = new KeyTable();
  const [firsts, counts]: number[][] = [[], []];
  for (const routes of task.input.read(routesTo(reading))) {
    for (let at = 0; at < routes.length; at += ROUTE_WIDTH) {
      const graph = graphs.add(routes[at], routes[at + 1]);
      [firsts[graph], counts[graph]] = [routes[at + 2], routes[at + 3]];
    }
  }
  const { keys, slots } = graphs;
  const placement = { keys, slots, firstGroups: Int32Array.from(firsts), parts: Int32Array.from(counts) };
  const partitioning = { by: 'group', placement, first: 0, step: 1, targets: buildTasks } as const;
  const spill = new Spill(task.folder, 0);
  const partitioner = new Partitioner(spill);
  const waiting: Spilled[] = [];
  let bytes = 0;
  async function flush(): Promise<void> {
    const chunks = waiting.splice(0);
    const pieces = partitioner.partition({ chunks, partitioning, bufferBytes: Math.min(bytes * 8, runBytes * 1.5) });
    for (const [target, piece] of pieces) task.send(CHUNKS, target, chunksOf(spill, piece));
    bytes = 0;
    await spill.release([...chunks, ...pieces.map(([, piece]) => piece)]);
  }
  for (const chunks of task.input.read(CHUNKS)) {
    waiting.push(spillChunks(spill, chunks));
    if ((bytes += chunks.bytes.length) >= runBytes) await flush();
  }
  await flush();
}
