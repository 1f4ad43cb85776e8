import { IndexingRun, settingsOf, type Budget, type IndexOptions } from '../../indexer/index.js';
import type { StoreReader, WrittenSegment } from '../../storage/index.js';
import type { Task } from '../executor/task.js';

/** What every task of a load is told. The driver's budget holds on all machines, so that they cut their work alike. */
export interface LoadSettings {
  readonly options: IndexOptions;
  readonly budget: Budget;
}

interface Staging {
  readonly reader: StoreReader;
  readonly streams?: IndexOptions['streams'];
  readonly firstId?: number;
  readonly stage?: (segment: WrittenSegment) => Promise<void>;
}

function noFilter(): never {
  throw new Error('A published store has its own reader of filters');
}

/** The indexer, in the task's folder. It starts no thread, since Spark gives a task one core. */
export function localRun({ options, budget }: LoadSettings, { folder }: Task, staging: Staging): IndexingRun {
  const { reader, streams, firstId = 0, stage = (): Promise<void> => Promise.resolve() } = staging;
  const segmentIds = new Int32Array(new SharedArrayBuffer(4)).fill(firstId);
  const site = { folder, reader, stage, segmentIds, readFilter: noFilter };
  return new IndexingRun(site, settingsOf({ ...options, streams }), undefined, { ...budget, threads: 0 });
}
