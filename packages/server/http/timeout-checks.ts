/**
 * Runs Node's periodic check for overdue requests (408) only while a connection is open.
 *
 * Node documents no way to pause that timer, but replaces it at each `listening` event with one of the server's current
 * `connectionsCheckingInterval`. Should a later Node ignore either, the timer of the start goes on, and the limits hold.
 */
import type { Server } from 'node:http';

/** The `connectionsCheckingInterval` to create the server with. Node's default would let a 408 come 30 seconds late. */
export const TIMEOUT_CHECK_MS = 1000;
/** The longest delay that a timer takes: 24 days. */
const PAUSED_MS = 2 ** 31 - 1;

/** To be called before the server listens, so that every connection is counted. */
export function pauseTimeoutChecksWhenIdle(server: Server): void {
  function checkEvery(milliseconds: number): void {
    if (server.listening) Object.assign(server, { connectionsCheckingInterval: milliseconds }).emit('listening');
  }

  let open = 0;
  function onClose(): void {
    if (--open === 0) checkEvery(PAUSED_MS);
  }
  server.on('connection', (socket) => {
    if (++open === 1) checkEvery(TIMEOUT_CHECK_MS);
    socket.on('close', onClose);
  });
  server.once('listening', () => checkEvery(PAUSED_MS));
}
