/** Fetches spans in parallel and each once, through the disk cache if there is one. */
import { existsSync } from 'node:fs';
import { assembled, objectKey, type Span } from '../format/span.js';
import type { ObjectReader } from '../objects/object-store.js';
import { limiter } from '../objects/limiter.js';
import type { DiskCache } from './disk-cache.js';

/** What reads a commit: a fetcher on this thread, or one on another. */
export interface SpanSource {
  object(key: string, maxBytes: number): Promise<Buffer | undefined>;
  spans(spans: readonly Span[]): Promise<Uint8Array[]>;
}

/** Is told of each request, with the bytes that it brought. */
export type OnFetch = (bytes: number) => void;

const MAX_REQUESTS = 32;

export class SpanFetcher implements SpanSource {
  private readonly limited = limiter(MAX_REQUESTS);
  /** A span stays here until it is in the cache. */
  private readonly underWay = new Map<string, Promise<Buffer>>();

  constructor(
    private readonly store: string,
    private readonly objects: ObjectReader,
    private readonly cache?: DiskCache,
  ) {}

  async object(key: string, maxBytes: number, onFetch?: OnFetch): Promise<Buffer | undefined> {
    const bytes = await this.objects.get(key, maxBytes);
    onFetch?.(bytes?.length ?? 0);
    return bytes;
  }

  spans(spans: readonly Span[], onFetch?: OnFetch): Promise<Uint8Array[]> {
    return Promise.all(spans.map((span) => this.cached(span, onFetch)));
  }

  /** Fetches a span whatever the cache has, and leaves the cache alone. */
  async fresh(span: Span, onFetch?: OnFetch): Promise<Buffer> {
    const pieces = span.ranges.map(async ({ object, ...range }) => {
      const bytes = await this.limited(() => this.objects.getRange(objectKey(object), range));
      onFetch?.(bytes?.length ?? 0);
      return bytes;
    });
    return assembled(this.store, span, await Promise.all(pieces));
  }

  /** Starts to fetch what will probably be needed. A failure shows when it is. */
  prefetch(spans: readonly Span[], onFetch?: OnFetch): void {
    for (const span of spans)
      if (!existsSync(this.cache!.pathOf(span))) this.cached(span, onFetch).catch(() => undefined);
  }

  private async cached(span: Span, onFetch: OnFetch | undefined): Promise<Buffer> {
    const { cache, underWay } = this;
    if (!cache) return this.fresh(span, onFetch);
    const path = cache.pathOf(span);
    const known = underWay.get(path) ?? cache.read(span);
    if (known) return known;
    const fetching = this.fresh(span, onFetch);
    underWay.set(path, fetching);
    const forget = (): boolean => underWay.delete(path);
    fetching.then((bytes) => cache.write(span, bytes)).then(forget, forget);
    return fetching;
  }
}
