import { errorFromRecord } from '../rdf/index.js';
import type { Head, Piece, Report } from './protocol.js';

/** A job's answer as it arrives on the calling thread. */
export class Reply {
  head: Head | undefined;
  private readonly pieces: Piece[] = [];
  private isComplete = false;
  private isRead = false;
  private failure: Error | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly askForMore: () => void,
    private readonly stop: () => void,
  ) {}

  /** The only piece of an answer that came all at once. */
  get whole(): Piece | undefined {
    return this.isComplete && !this.failure && this.pieces.length === 1 ? this.pieces[0] : undefined;
  }

  receive({ head, piece, error, last }: Report): void {
    if (this.isComplete) return;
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

  /** Leaving early stops the job. */
  async *read(): AsyncGenerator<Piece> {
    // A second reading would look like a complete, shorter answer.
    if (this.isRead) throw new TypeError('A result can be iterated only once.');
    this.isRead = true;
    try {
      for (;;) {
        if (this.failure) throw this.failure;
        const piece = this.pieces.shift();
        if (piece) {
          if (!this.isComplete) this.askForMore();
          yield piece;
        } else if (this.isComplete) return;
        else await this.arrival();
      }
    } finally {
      if (!this.isComplete) this.stop();
    }
  }

  private arrival(): Promise<void> {
    return new Promise((resolve) => (this.wake = resolve));
  }
}
