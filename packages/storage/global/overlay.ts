/**
 * The overlay: the pending changes of a snapshot as a small tier in memory. This is where fresh writes are matched by
 * their bytes, once for each term. It is the same on every thread.
 */
import { TermTable, type Term } from '../../rdf/index.js';
import type { StoreReader } from '../cache/store-reader.js';
import { rowNumbers } from '../id-column.js';
import { soughtIn } from '../segment/dictionary.js';
import { FrontCodedDictionary } from '../segment/front-coded-dictionary.js';
import { writeDictionary } from '../segment/write-dictionary.js';
import type { SegmentInfo } from '../snapshot.js';
import { contributionOf, mapTriples, triplesOfChange, withSegment, type Contribution } from './contributions.js';
import type { PendingChange } from './coverage.js';
import type { GlobalDictionary } from './global-dictionary.js';
import { concatRows, type IndexRows } from './index-rows.js';
import { rowsOfTriples } from './sort-rows.js';
import { decodeColumns, encodeColumns } from './tier-format.js';

export interface Overlay {
  /** The terms that no tier has. */
  readonly terms: FrontCodedDictionary;
  readonly rows: IndexRows;
}

/** `ids` has the global id of each term, or 0. */
type Matched = Contribution & { readonly ids: Int32Array };

/**
 * Makes the overlays of one graph, or of the union, on the same tiers. A change that an earlier one had is not read
 * again.
 */
export class OverlayBuilder {
  private readonly matched = new WeakMap<SegmentInfo, Matched & Pick<PendingChange, 'type' | 'quads'>>();

  constructor(
    private readonly reader: StoreReader,
    private readonly dictionary: GlobalDictionary,
    private readonly graph: Term | undefined,
  ) {}

  build(changes: readonly PendingChange[]): Overlay {
    const parts = changes.map((change) => this.match(change));
    const fresh = new TermTable();
    const numbered = parts.map(({ terms, ids }) =>
      ids.map((id, at) => id || (at && -fresh.intern(terms.pool.view, terms.offsets[at], terms.lengthOf(at)))),
    );
    const { columns, oldIds } = writeDictionary(fresh, rowNumbers(fresh.count + 1));
    const newIds = new Int32Array(oldIds.length);
    oldIds.forEach((old, at) => (newIds[old] = this.dictionary.total + at));
    const triples = new Int32Array(parts.reduce((sum, part) => sum + part.triples.length, 0));
    let end = 0;
    parts.forEach((part, at) => {
      end = mapTriples(
        part.triples,
        numbered[at].map((id) => (id < 0 ? newIds[-id] : id)),
        triples,
        end,
      );
    });
    return {
      terms: new FrontCodedDictionary(decodeColumns(encodeColumns(columns))),
      rows: concatRows(Array.from(rowsOfTriples(triples), (rows) => rows.slice())),
    };
  }

  private match(change: PendingChange): Matched {
    const { type, quads } = change;
    const known = this.matched.get(change.segment);
    if (known?.type === type && known.quads === quads) return known;
    const { terms, triples } = withSegment(this.reader, change.segment, (segment) =>
      contributionOf(triplesOfChange(change, this.graph, segment), segment.dictionary),
    );
    const { pool, offsets } = terms;
    const ids = new Int32Array(terms.count + 1).map(
      (_, at) => at && this.dictionary.find(soughtIn(pool, offsets[at], offsets[at + 1])),
    );
    const matched = { terms, triples, ids, type, quads };
    this.matched.set(change.segment, matched);
    return matched;
  }
}
