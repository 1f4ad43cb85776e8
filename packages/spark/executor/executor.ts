/** The riq process on a Spark executor. It runs one task after another, and keeps the store open between them. */
import { mkdirSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { errorToRecord, RiqError } from '../../base/index.js';
import {
  Destination,
  type Location,
  type ObjectStore,
  objectStoreAt,
  publishedReader,
  StoreAccess,
  Uploader,
  type TransportSetup,
} from '../../published/index.js';
import {
  BufferPool,
  EMPTY_SNAPSHOT,
  scratchPath,
  segmentsPath,
  type Snapshot,
  type StoreReader,
} from '../../storage/index.js';
import { COMMON, RecordFile, RecordWriter } from '../cluster/records.js';
import type { TaskReport, TaskRequest } from '../cluster/scheduler.js';
import { PROTOCOL, type Assignment, type StoreSetup, type Task } from './task.js';
import { TASKS, type TaskName } from './task-table.js';

const BUFFER_POOL_BYTES = 2 ** 28;
const DISK_CACHE_BYTES = 10 * 2 ** 30;

interface OpenStore {
  readonly dataflow: string;
  readonly access: StoreAccess;
  readonly transport: TransportSetup;
  readonly memory: SharedArrayBuffer;
  readonly snapshot: Snapshot;
}

function notReached({ name }: Location): RiqError {
  const cause = `The Spark executor on ${hostname()} does not see the store that the driver has at ${name}`;
  return new RiqError('STORE_MISSING', `${cause}: it must lie in S3, on a web server or on a shared disk.`);
}

export class Executor {
  private store: OpenStore | undefined;

  async run({ stage, task: number, folder: root, cache }: TaskRequest): Promise<TaskReport> {
    const start = performance.now();
    const input = new RecordFile(join(root, 'input'));
    const [{ protocol, name, store, settings }] = input.all<Assignment>(COMMON);
    if (protocol !== PROTOCOL) {
      throw new RiqError('SPARK_FAILED', `The riq on ${hostname()} is of another release than the driver's.`);
    }
    const folder = { name: root, root };
    for (const path of [scratchPath(folder), segmentsPath(folder)]) mkdirSync(path);
    const output = new RecordWriter(join(root, 'output'), stage, number);
    const bytesSent: Record<number, number> = {};
    let reader: StoreReader | undefined;
    let objects: ObjectStore | undefined;
    let uploader: Uploader | undefined;
    const task: Task = {
      ...{ stage, number, folder, input, location: store.location },
      send(channel, partition, value) {
        bytesSent[channel] = (bytesSent[channel] ?? 0) + output.write(channel, partition, value);
      },
      open: async () => {
        const { transport, memory, snapshot } = await this.opened(store, cache);
        // A reader remembers what its probes have cost, and a task must not depend on those before it.
        return { snapshot, reader: (reader ??= publishedReader(transport, new BufferPool(memory, 0))) };
      },
      async uploader() {
        if (uploader) return uploader;
        objects = await objectStoreAt(store.location);
        // A folder that this machine does not share would take the objects, and the commit would lack them.
        if (!(await Destination.isOpened(objects))) throw notReached(store.location);
        return (uploader = new Uploader(objects, new Set()));
      },
    };
    try {
      await TASKS[name as TaskName](settings as never, task);
      await uploader?.finish();
    } finally {
      output.close();
      objects?.close();
      reader?.pages.release();
    }
    return {
      ...{ stage, task: number, bytesSent, bytesReceived: statSync(join(root, 'input')).size },
      seconds: (performance.now() - start) / 1000,
      memory: process.resourceUsage().maxRSS * 1024,
    };
  }

  async close(): Promise<void> {
    await this.store?.access.close();
    this.store = undefined;
  }

  private async opened({ dataflow, location, commit }: StoreSetup, cache: string): Promise<OpenStore> {
    if (this.store?.dataflow === dataflow) return this.store;
    await this.close();
    const access = await StoreAccess.open(location, { folder: cache, bytes: DISK_CACHE_BYTES });
    const manifest = commit > 0 ? await access.commits.manifest(commit) : undefined;
    if (commit > 0 && !manifest) throw notReached(location);
    const snapshot = manifest ? await access.commits.snapshotOf(manifest) : EMPTY_SNAPSHOT;
    const memory = BufferPool.createMemory(BUFFER_POOL_BYTES);
    return (this.store = { dataflow, access, transport: access.newTransport(), memory, snapshot });
  }
}

/** Answers each line of standard input, a `TaskRequest`, with a line of its report or its error. */
export async function serveTasks(): Promise<void> {
  const executor = new Executor();
  for await (const line of createInterface({ input: process.stdin })) {
    const reply = await executor.run(JSON.parse(line) as TaskRequest).catch((error: Error) => {
      if (error instanceof RiqError) return { error: errorToRecord(error) };
      console.error(error);
      return { error: { cause: `a task on ${hostname()} ended with ${String(error)}` } };
    });
    process.stdout.write(`${JSON.stringify(reply)}\n`);
  }
  await executor.close();
}
