/** Caps the open connections well below the limit on file descriptors, and evicts the oldest idle one at the cap. */
import { readFileSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/**
 * The descriptors set aside for the store's files, threads, uploads and calls to other endpoints: this many, or half of
 * all if that is less.
 */
const MAX_RESERVED = 1024;

/** Node has no public way from a socket to its response. */
export const responseOn = (socket: Socket & { _httpMessage?: ServerResponse | null }): ServerResponse | undefined =>
  socket._httpMessage ?? undefined;

/** Node's report has the limit on any system, but waits for every thread, and so is asked only where there is no `/proc`. */
function descriptorLimit(): number {
  try {
    return Number(/^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1] ?? Infinity);
  } catch {
    const report = process.report.getReport() as { userLimits?: { open_files?: { soft: number | string } } };
    return Number(report.userLimits?.open_files?.soft) || Infinity;
  }
}

export class Connections {
  /** The open sockets, oldest first. */
  readonly open = new Set<Socket>();
  private readonly maxOpen: number;

  /** `onBusy` gets a new connection for which there is no room, and must close it. */
  constructor(private readonly onBusy: (socket: Socket) => void) {
    const limit = descriptorLimit();
    this.maxOpen = limit - Math.min(Math.floor(limit / 2), MAX_RESERVED);
  }

  /** At the cap, the oldest connection without a request makes room, so that idle ones cannot keep clients out. */
  admit(socket: Socket): void {
    if (this.open.size >= this.maxOpen && !this.closeOldestIdle()) return this.onBusy(socket);
    this.open.add(socket);
    socket.on('close', () => this.open.delete(socket));
  }

  private closeOldestIdle(): boolean {
    for (const socket of this.open) {
      if (responseOn(socket)) continue;
      socket.destroy();
      return this.open.delete(socket);
    }
    return false;
  }
}
