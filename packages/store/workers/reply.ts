/**
 * A job's output as it arrives on the calling thread. This is the consumer's side of credit-based flow control: each
 * piece that is read grants the job one more.
 */
import { errorFromRecord } from '../../base/index.js';
import type { Head, Piece } from '../jobs/job.js';
import { isReusable } from '../jobs/piece-memory.js';
import { PIECES_AHEAD, type Report } from './protocol.js';

const AN_HOUR_MS = 3_600_000;

/** Recycled buffers, which go back to a thread with the next request for a piece. */
const spares: ArrayBuffer[] = [];

export class Reply {
  head: Head | undefined;
  private readonly pieces: Piece[] = [];
  private isComplete = false;
  private isRead = false;
  private failure: Error | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly askForMore: (spares: ArrayBuffer[]) => void,
    private readonly stop: () => void,
    private readonly onWait?: () => void,
  ) {}

  /** The only piece of a result that came all at once. */
  get whole(): Piece | undefined {
    return this.isComplete && !this.failure && this.pieces.length === 1 ? this.pieces[0] : undefined;
  }

  /** Takes back a piece that its reader has no more use for. */
  recycle({ buffer }: Uint8Array): void {
    if (spares.length < 2 * PIECES_AHEAD && isReusable(buffer)) spares.push(buffer as ArrayBuffer);
  }

  receive({ head, piece, error, isWaiting, last }: Report): void {
    if (this.isComplete) return;
    if (isWaiting) return this.onWait?.();
    if (error) return this.fail(errorFromRecord(error));
    this.head ??= head;
    if (piece) this.pieces.push(piece);
    this.isComplete = last;
    this.wake?.();
  }

  fail(error: Error): void {
    if (this.isComplete) return;
    this.failure = error;
    this.isComplete = true;
    this.wake?.();
  }

  /** Resolves when the head is there. */
  async started(): Promise<Head> {
    while (!this.head && !this.failure) await this.arrival();
    if (this.failure) throw this.failure;
    return this.head!;
  }

  /** Resolves when the whole result is there, so that reading it cannot fail. */
  async completed(): Promise<void> {
    for (let asked = 0; !this.isComplete; await this.arrival()) {
      for (; asked < this.pieces.length; asked++) this.askForMore([]);
      if (this.isComplete) break;
    }
    if (this.failure) throw this.failure;
  }

  /** The items that the pieces hold. Leaving early stops the job, also before the first item. */
  read<Item>(itemsOf: (piece: Piece) => Iterable<Item>): AsyncIterableIterator<Item> {
    // A second reading would look like a complete, shorter result.
    if (this.isRead) throw new TypeError('A result can be iterated only once.');
    this.isRead = true;
    const items = this.items(itemsOf);
    return {
      next: () => items.next(),
      return: () => {
        if (!this.isComplete) this.stop();
        return items.return();
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  private async *items<Item>(itemsOf: (piece: Piece) => Iterable<Item>): AsyncGenerator<Item, void> {
    for (;;) {
      if (this.failure) throw this.failure;
      const piece = this.pieces.shift();
      if (piece) {
        if (!this.isComplete) this.askForMore(spares.splice(0));
        for (const item of itemsOf(piece)) yield item;
      } else if (this.isComplete) return;
      else await this.arrival();
    }
  }

  private async arrival(): Promise<void> {
    // Workers are unreferenced, so this timer keeps the process alive during the wait.
    const keepAlive = setInterval(() => undefined, AN_HOUR_MS);
    await new Promise<void>((resolve) => (this.wake = resolve));
    clearInterval(keepAlive);
  }
}
