// riq's stores for a workload at its usual size and at a larger one.
import { parse } from 'node:path';
import { generatedFile } from './data/data-files.js';
import { loadStore, type Engine, type Store } from './engines/engine.js';
import { countsOf, type Counts } from './engines/riq.js';
import { describeData } from './session-tables.js';
import type { Options, Workload } from './workload.js';

const FACTOR = 10;

export const SIZES = ['usual', 'large'] as const;
export type BySize<T> = Record<(typeof SIZES)[number], T>;
export type SizeOptions = Options & { large?: string };

interface TwoSizes {
  readonly data: BySize<string>;
  readonly stores: BySize<Store>;
  readonly counts: BySize<Counts>;
  readonly description: string;
}

function largeFile({ shape }: Workload, { large, work, scale, seed }: SizeOptions): string | Promise<string> {
  if (large) return large;
  if (!shape) throw new Error('With --data, name the larger file with --large.');
  return generatedFile(work, shape, scale * FACTOR, seed);
}

export async function loadTwoSizes(workload: Workload, riq: Engine, options: SizeOptions): Promise<TwoSizes> {
  const largeData = await largeFile(workload, options);
  const usual = await loadStore(riq, workload.data, options);
  const large = await loadStore(riq, largeData, options);
  const counts = { usual: await countsOf(usual), large: await countsOf(large) };
  const description =
    `Usual is ${describeData(workload.name, counts.usual)}. ` +
    `Large is ${describeData(parse(largeData).name, counts.large)}.`;
  return { data: { usual: workload.data, large: largeData }, stores: { usual, large }, counts, description };
}
