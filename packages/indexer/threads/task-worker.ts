import { parentPort, workerData } from 'node:worker_threads';
import { errorToRecord } from '../../base/index.js';
import { filtersThrough } from '../../storage/index.js';
import { perform, transfersOf, type Reply, type Request, type WorkerSetup } from './task-pool.js';
import { Tasks } from './tasks.js';

const { context, thread, filters } = workerData as WorkerSetup;
const tasks = new Tasks(context, thread, filtersThrough(filters));

parentPort!.on('message', ({ name, argument }: Request) => {
  try {
    const result = perform(tasks, name, argument);
    parentPort!.postMessage({ result } satisfies Reply, transfersOf(result));
  } catch (error) {
    parentPort!.postMessage({ error: errorToRecord(error) } satisfies Reply);
  }
});
