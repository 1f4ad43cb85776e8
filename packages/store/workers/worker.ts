/** The entry point of a query thread: connects a runner to the parent's message port. */
import { parentPort, workerData } from 'node:worker_threads';
import { BufferPool, filtersThrough, StoreReader } from '../../storage/index.js';
import type { Command, Report, WarmUpCommand, WorkerSetup } from './protocol.js';
import { Runner } from './runner.js';
import { keepYoungGeneration } from './young-generation.js';

const { folder, bufferPool, thread, reader: setup, helpers } = workerData as WorkerSetup;
const pool = new BufferPool(bufferPool, thread);
const reader =
  'filters' in setup
    ? new StoreReader(folder, pool, filtersThrough(setup.filters))
    : (await import('../../published/index.js')).publishedReader(setup.transport, pool);
function send(report: Report): void {
  const { piece, helpWanted } = report;
  parentPort!.postMessage(report, piece instanceof Uint8Array ? [piece.buffer as ArrayBuffer] : helpWanted?.ports);
}
const runner = new Runner(reader, helpers, send, folder);
let keepWarm: (() => void) | undefined;
parentPort!.on('message', (command: Command | WarmUpCommand) => {
  if (command.type === 'start') keepWarm?.();
  if (command.type !== 'warm-up') return runner.receive(command);
  keepWarm ??= keepYoungGeneration(command.jobCounts);
  void import('./warm-up.js').then(({ warmUp }) => {
    parentPort!.postMessage({ id: 0, last: true } satisfies Report);
    return warmUp(command, reader, helpers);
  });
});

// The first transfer of a buffer makes V8 throw away all compiled code that reads a typed array, so it comes before any.
const first = new ArrayBuffer(1);
structuredClone(first, { transfer: [first] });
