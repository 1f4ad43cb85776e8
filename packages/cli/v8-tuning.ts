/** V8 flags for a server and for a bulk load. They hold for the whole process, so the library leaves them to the commands. */
import { setFlagsFromString } from 'node:v8';
import { usableMemory } from '../base/index.js';

/**
 * An idle thread's heap is shrunk to fit, so the next light queries would each pay for a collection, and now and then for
 * a full one. This leaves the heaps some room. The young generation's size holds only for threads that start later.
 */
export function leaveRoomInHeaps(): void {
  setFlagsFromString('--min-semi-space-size=8');
  setFlagsFromString('--heap-growing-percent=200');
}

/**
 * Turns on baseline compilation at first use. Code that runs once a request would otherwise stay interpreted for
 * thousands of requests. The flag slows start-up, so it is set after that.
 */
export function compileAtFirstUse(): void {
  setFlagsFromString('--always-sparkplug');
}

/** With less memory than this, garbage that waits longer would be a large share of it. */
const ROOMY_BYTES = 2 ** 30;

/**
 * The indexing threads keep all cores busy, so a compiler in the background is late, and hot loops run interpreted
 * meanwhile. Threads that start after this compile for themselves. Their heaps are small, and typed arrays count against
 * a heap's limit, so that limit gets the largest factor that V8 would choose by itself.
 */
export function tuneForIndexing(memory = usableMemory() / 2): void {
  setFlagsFromString('--no-concurrent-recompilation');
  if (memory >= ROOMY_BYTES) setFlagsFromString('--heap-growing-percent=300');
}
