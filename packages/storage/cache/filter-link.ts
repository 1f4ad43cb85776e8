/**
 * Synchronous reads of filters from worker threads, by a blocking request to the one thread that owns the catalogue.
 */
import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { errorFromRecord, errorToRecord, type ErrorRecord } from '../../base/index.js';
import type { FilterSource } from './store-reader.js';

/** A worker thread's end of the channel. Its port must be transferred. */
export interface FilterLink {
  readonly port: MessagePort;
  /** Set to 1 when an answer is waiting on the port. */
  readonly answered: Int32Array;
}

type Answer = { readonly bytes: Uint8Array } | { readonly error: ErrorRecord };

/** Serves filters on the owner's thread. The channel closes with the worker and keeps no process alive. */
export function offerFilters(source: FilterSource): FilterLink {
  const { port1: own, port2: port } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(4));
  own.on('message', ([segment, shape]: [number, number]) => {
    try {
      own.postMessage({ bytes: source(segment, shape) } satisfies Answer);
    } catch (error) {
      own.postMessage({ error: errorToRecord(error) } satisfies Answer);
    }
    Atomics.store(answered, 0, 1);
    Atomics.notify(answered, 0);
  });
  own.unref();
  return { port, answered };
}

/** Reads filters on the worker. A call blocks like a read from disk, which keeps pruning and scanning synchronous. */
export function filtersThrough({ port, answered }: FilterLink): FilterSource {
  return (segment, shape) => {
    Atomics.store(answered, 0, 0);
    port.postMessage([segment, shape]);
    // The wake-up for one answer may come late, while the next is being waited for.
    while (Atomics.load(answered, 0) === 0) Atomics.wait(answered, 0, 0);
    const answer = receiveMessageOnPort(port)?.message as Answer;
    if ('error' in answer) throw errorFromRecord(answer.error);
    return answer.bytes;
  };
}
