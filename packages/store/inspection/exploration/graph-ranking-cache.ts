/** Ranking reads every graph, however few are wanted. So a window of many pages is ranked at once, and kept until a write. */
import type { Snapshot } from '../../../storage/index.js';
import type { Range } from '../inspection-reports.js';
import type { GraphRanking } from './exploration-reports.js';

/** Windows start this many graphs apart and are twice as long, so that a page lies within one. */
const STRIDE = 1000;
const MAX_WINDOWS = 16;

export class GraphRankingCache {
  /** By start and filter, the oldest first. */
  private readonly windows = new WeakMap<Snapshot, Map<string, GraphRanking>>();

  constructor(
    private readonly store: { readonly snapshot: Snapshot },
    private readonly rank: (contains: string, range: Range, signal?: AbortSignal) => Promise<GraphRanking>,
  ) {}

  /** The limit is at most `STRIDE`. */
  async page(contains: string, { offset, limit }: Range, signal?: AbortSignal): Promise<GraphRanking> {
    const { snapshot } = this.store;
    const windows = this.windows.get(snapshot) ?? new Map<string, GraphRanking>();
    this.windows.set(snapshot, windows);
    const skipped = offset % STRIDE;
    const range = { offset: offset - skipped, limit: 2 * STRIDE };
    const key = `${range.offset} ${contains}`;
    const found = windows.get(key) ?? (await this.rank(contains, range, signal));
    windows.set(key, found);
    if (windows.size > MAX_WINDOWS) windows.delete(windows.keys().next().value!);
    return { ...found, ranking: found.ranking.slice(skipped, skipped + limit) };
  }
}
