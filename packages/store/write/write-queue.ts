/**
 * The single-writer queue: it runs writes one after the other, and background compaction between them, a step at a
 * time. Readers wait for neither.
 */
import type { Indexer } from '../../indexer/index.js';
import type { Catalogue } from '../../storage/index.js';

/** A store that has had no write for this long is idle. */
const IDLE_MS = 3000;

export class WriteQueue {
  private last: Promise<unknown> = Promise.resolve();
  private hasStepComing = false;
  private isClosing = false;
  /** The timer and the abort signal of idle-time compaction, which the next write cancels. */
  private idleness: { readonly timer: NodeJS.Timeout; readonly end: AbortController } | undefined;

  /** A compaction step that fails changes nothing, and is tried again after the next write. */
  constructor(
    private readonly catalogue: Catalogue,
    private readonly indexer: Indexer,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  run<Result>(write: () => Promise<Result>): Promise<Result> {
    this.endIdleness();
    return this.enqueue(() => write().finally(() => this.keepUp()));
  }

  /** Waits for the writes that were asked for, and for the compaction that they have made due. */
  async close(): Promise<void> {
    this.isClosing = true;
    this.endIdleness();
    for (let last; last !== this.last;) await (last = this.last);
  }

  private enqueue<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.last.then(work);
    this.last = result.catch(() => undefined);
    return result;
  }

  private keepUp(): void {
    if (this.hasStepComing) return;
    this.hasStepComing = true;
    this.enqueue(async () => {
      this.hasStepComing = false;
      this.endIdleness();
      if (await this.step('due')) this.keepUp();
      else this.awaitIdleness();
    }).catch(this.onFailure);
  }

  private awaitIdleness(): void {
    if (this.isClosing) return;
    const end = new AbortController();
    const { signal } = end;
    const work = async (): Promise<void> => {
      while (!signal.aborted && (await this.step('idle', signal)));
      if (!signal.aborted && this.catalogue.hasRetired) this.awaitIdleness();
    };
    const start = (): void =>
      void this.enqueue(work).catch((error: unknown) => {
        if (!signal.aborted) this.onFailure(error);
      });
    this.idleness = { timer: setTimeout(start, IDLE_MS).unref(), end };
  }

  private endIdleness(): void {
    clearTimeout(this.idleness?.timer);
    this.idleness?.end.abort();
    this.idleness = undefined;
  }

  private async step(thoroughness: 'due' | 'idle', signal?: AbortSignal): Promise<boolean> {
    const didWork = await this.indexer.compact(thoroughness, signal);
    await this.catalogue.discardRetired();
    return didWork;
  }
}
