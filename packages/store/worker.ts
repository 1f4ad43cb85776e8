import { parentPort, workerData } from 'node:worker_threads';
import { Arena, filtersThrough, StoreReader } from '../storage/index.js';
import type { Command, WorkerSetup } from './protocol.js';
import { Runner } from './runner.js';

const { folder, arena, thread, filters, helpers } = workerData as WorkerSetup;
const reader = new StoreReader(folder, new Arena(arena, thread), filtersThrough(filters));
const runner = new Runner(reader, helpers, (report) => {
  const { piece, helpWanted } = report;
  parentPort!.postMessage(report, piece instanceof Uint8Array ? [piece.buffer as ArrayBuffer] : helpWanted?.ports);
});
parentPort!.on('message', (command: Command) => runner.receive(command));
