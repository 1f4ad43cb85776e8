/** Keeps the last census, and limits the share of time that goes into new ones while a large store is being written. */
import { queryCancelled } from '../../../base/index.js';
import { countQuads, type Snapshot } from '../../../storage/index.js';
import type { Census, RecentCensus } from './exploration-reports.js';

/** A smaller store is counted in a moment, and so its counts are never outdated. */
const MIN_LARGE_QUADS = 100_000;
/** From the start of a census, callers who can do without it wait this long. */
const PATIENCE_MS = 1000;
/** The pause after a census, as a multiple of its time. */
const REST_FACTOR = 10;

interface Attempt {
  readonly snapshot: Snapshot;
  readonly census: Promise<Census>;
  /** Resolves when the census has ended either way, or the callers' patience has. */
  readonly awaited: Promise<void>;
  /** It is infinite while the census runs. */
  restsUntil: number;
  hasFailed: boolean;
}

function unlessAborted(census: Promise<Census>, signal: AbortSignal | undefined): Promise<Census> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) reject(queryCancelled());
    signal?.addEventListener('abort', () => reject(queryCancelled()));
    census.then(resolve, reject);
  });
}

export class CensusCache {
  private attempt: Attempt | undefined;
  private attempts = 0;
  private last: { readonly number: number; readonly snapshot: Snapshot; readonly census: Census } | undefined;

  constructor(
    private readonly store: { readonly snapshot: Snapshot },
    private readonly take: () => Promise<Census>,
  ) {}

  /** The newest census that is to be had without a long wait, if any. */
  async atHand(): Promise<RecentCensus | undefined> {
    const { snapshot } = this.store;
    const isLarge = countQuads(snapshot.segments) >= MIN_LARGE_QUADS;
    let { attempt } = this;
    const isWanted = attempt?.snapshot !== snapshot || attempt.hasFailed;
    if (!attempt || (isWanted && (!isLarge || performance.now() >= attempt.restsUntil))) attempt = this.start();
    await (isLarge ? attempt.awaited : attempt.census.catch(() => undefined));
    const { last } = this;
    return last && { ...last.census, isOutdated: last.snapshot !== snapshot && last.snapshot !== this.store.snapshot };
  }

  /** Like `atHand`, but waits for the first census, and throws its failure. An abort ends the wait, and not the census. */
  async recent(signal?: AbortSignal): Promise<RecentCensus> {
    return (await this.atHand()) ?? { ...(await unlessAborted(this.attempt!.census, signal)), isOutdated: false };
  }

  private start(): Attempt {
    const { snapshot } = this.store;
    // Commits do not tell which is later: a published store may be replaced by one that has had fewer.
    const number = ++this.attempts;
    const startedAt = performance.now();
    const census = this.take();
    const ended = census.then(
      (result) => {
        if (!this.last || this.last.number < number) this.last = { number, snapshot, census: result };
      },
      () => void (attempt.hasFailed = true),
    );
    const awaited = new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, PATIENCE_MS);
      void ended.then(() => {
        attempt.restsUntil = performance.now() + REST_FACTOR * (performance.now() - startedAt);
        clearTimeout(timer);
        resolve();
      });
    });
    const attempt: Attempt = { snapshot, census, awaited, restsUntil: Infinity, hasFailed: false };
    return (this.attempt = attempt);
  }
}
