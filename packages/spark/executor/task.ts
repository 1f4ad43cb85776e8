/** What a task is given on an executor. A task is plain data, and running it twice does no harm. */
import type { Location, Uploader } from '../../published/index.js';
import type { Snapshot, StoreFolder, StoreReader } from '../../storage/index.js';
import type { Channel, RecordFile } from '../cluster/records.js';

/** It must change with anything that tasks send or are told, since an executor may have another release than the driver. */
export const PROTOCOL = 1;

export interface StoreSetup {
  /** Tells apart the loads and queries that one process serves. */
  readonly dataflow: string;
  readonly location: Location;
  readonly commit: number;
}

export interface Assignment {
  readonly protocol: number;
  readonly name: string;
  readonly store: StoreSetup;
  readonly settings: unknown;
}

export interface Task {
  readonly stage: number;
  readonly number: number;
  /** It is laid out as a store's, and is removed with the task. */
  readonly folder: StoreFolder;
  readonly input: RecordFile;
  readonly location: Location;
  send<Value>(channel: Channel<Value>, partition: number, value: Value): void;
  /** The store as of the dataflow's commit. */
  open(): Promise<{ readonly snapshot: Snapshot; readonly reader: StoreReader }>;
  /** The task is done only when its uploads are. */
  uploader(): Promise<Uploader>;
}
