/** Finds the commits of a published store without a listing, and reads their catalogues. */
import type { Snapshot } from '../../storage/index.js';
import { decodePage, SnapshotDecoder, type CatalogueRecord } from '../format/catalogue-pages.js';
import { decodeManifest, LATEST_KEY, manifestKey, MAX_MANIFEST_BYTES, type Manifest } from '../format/manifest.js';
import { spanOf } from '../format/span.js';
import type { SpanSource } from './span-fetcher.js';

/** A web server may answer with a page for a hint that it lacks. */
const MAX_HINT_BYTES = 2 ** 20;

export class Commits {
  private readonly decoder: SnapshotDecoder;
  /** The pages of the commit that was read last, by object. */
  private pages = new Map<string, readonly CatalogueRecord[]>();

  constructor(
    private readonly store: string,
    private readonly source: SpanSource,
  ) {
    this.decoder = new SnapshotDecoder(store);
  }

  async manifest(commit: number): Promise<Manifest | undefined> {
    const bytes = await this.source.object(manifestKey(commit), MAX_MANIFEST_BYTES);
    return bytes && decodeManifest(this.store, commit, bytes);
  }

  /** Takes the hint, which may lag or be wrong, and probes forwards from it. Undefined if there is no commit. */
  async newest(): Promise<Manifest | undefined> {
    const hint = /^\d{1,10}$/.exec((await this.source.object(LATEST_KEY, MAX_HINT_BYTES))?.toString().trim() ?? '');
    const number = Number(hint?.[0] ?? 0);
    const [hinted, later] = await Promise.all([
      number > 0 ? this.manifest(number) : undefined,
      this.newestAfter(number),
    ]);
    return later ?? hinted ?? (number > 0 ? this.newestAfter(0) : undefined);
  }

  /** Undefined if there is no later commit. */
  async newestAfter(commit: number): Promise<Manifest | undefined> {
    let newest: Manifest | undefined;
    for (let next; (next = await this.manifest((newest?.commit ?? commit) + 1));) newest = next;
    return newest;
  }

  async snapshotOf(manifest: Manifest): Promise<Snapshot> {
    const missing = manifest.pages.filter(([object]) => !this.pages.has(object));
    const spans = missing.map(([object, length, checksum]) =>
      spanOf('the catalogue', [[object, length]], 0, { length, checksum }),
    );
    const fetched = new Map(
      (await this.source.spans(spans)).map((bytes, at) => [missing[at][0], decodePage(this.store, bytes)]),
    );
    this.pages = new Map(manifest.pages.map(([object]) => [object, fetched.get(object) ?? this.pages.get(object)!]));
    return this.decoder.decode(manifest, [...this.pages.values()].flat());
  }
}
