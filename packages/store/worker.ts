import { parentPort, workerData } from 'node:worker_threads';
import { Arena, filtersThrough, StoreReader } from '../storage/index.js';
import type { Command, WorkerSetup } from './protocol.js';
import { Runner } from './runner.js';

const { folder, arena, thread, filters } = workerData as WorkerSetup;
const reader = new StoreReader(folder, new Arena(arena, thread), filtersThrough(filters));
const runner = new Runner(reader, (report) => {
  parentPort!.postMessage(report, report.piece instanceof Uint8Array ? [report.piece.buffer as ArrayBuffer] : []);
});
parentPort!.on('message', (command: Command) => runner.receive(command));
