/**
 * Region (arena) allocation for the temporary arrays of a task that runs again and again. Fresh arrays cost a page fault
 * for every 4 KB, and V8 makes a full collection for every 64 MB of them.
 */

/** A task's further arrays are left to the garbage collector. */
const MAX_BYTES = 40 * 2 ** 20;
const ALIGNMENT = 8;

/** The allocator of the region whose work is running. It gives undefined if there is no room. */
let take: ((length: number) => Buffer | undefined) | undefined;

export class Region {
  private memory = new ArrayBuffer(0);
  private used = 0;
  /** The most that a task has asked for. The first task has no memory here, so a single one pays for none. */
  private wanted = 0;

  /**
   * The temporary arrays of synchronous work come from here, and the next run overwrites them. So the work must neither
   * return one nor fill a cache with one, as reading a store does.
   */
  run<Result>(work: () => Result): Result {
    if (take) return work();
    if (this.memory.byteLength < this.wanted) this.memory = new ArrayBuffer(Math.min(this.wanted * 2, MAX_BYTES));
    this.used = 0;
    take = (length) => this.take(length);
    try {
      return work();
    } finally {
      take = undefined;
    }
  }

  private take(length: number): Buffer | undefined {
    const start = this.used;
    const end = start + Math.ceil(length / ALIGNMENT) * ALIGNMENT;
    if (end > MAX_BYTES) return undefined;
    this.used = end;
    this.wanted = Math.max(this.wanted, end);
    return end <= this.memory.byteLength ? Buffer.from(this.memory, start, length) : undefined;
  }
}

/** Bytes that are not zeroed. Outside a region they are an ordinary array, as are those of the next function. */
export const temporaryBytes = (length: number): Buffer => take?.(length) ?? Buffer.allocUnsafeSlow(length);

/** Zeroed integers. */
export function temporaryInts(length: number): Int32Array {
  const bytes = take?.(length * 4);
  return bytes ? new Int32Array(bytes.buffer, bytes.byteOffset, length).fill(0) : new Int32Array(length);
}
