/** V8 flags for a server. They hold for the whole process, so the library leaves them to `riq serve`. */
import { setFlagsFromString } from 'node:v8';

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
