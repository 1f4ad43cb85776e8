/** Partition pruning at run time: probes each group's Bloom filters with the bindings of a batch's rows. */
import { keyHalf, Shape } from '../../pv-index/index.js';
import { newColumn, rowNumbers, type Bound, type SegmentInfo } from '../../storage/index.js';
import type { QueryRun } from '../runtime/query-run.js';
import { Homes } from './homes.js';

/** Sends each row of a batch only to the groups whose filters have its keys. Ids are in the space of the whole query. */
export class Router {
  /** `keys` has two halves for each row, or one key for all. */
  private readonly probes: { readonly shape: Shape; readonly keys: Int32Array }[] = [];

  /** The columns of terms that a match must have. */
  private readonly required = new Set<Int32Array>();

  constructor(
    private readonly run: QueryRun,
    private readonly length: number,
  ) {}

  requireTriple(subject: Bound, predicate: Bound, object: Bound): void {
    const shape = (subject === 0 ? 0 : Shape.S) | (predicate === 0 ? 0 : Shape.P) | (object === 0 ? 0 : Shape.O);
    if (shape === 0 || !this.run.settings.filter) return;
    const bounds = [subject, predicate, object];
    if (this.length > 1 && bounds.some((bound) => typeof bound !== 'number')) {
      // One probe for the terms that all rows share spares most groups a probe for each row.
      const [s, p, o] = bounds.map((bound) => (typeof bound === 'number' ? bound : 0));
      this.requireTriple(s, p, o);
    }
    this.require(subject);
    this.require(object);
    const [s, p, o] = bounds.map((bound) => this.fingerprints(bound));
    const keys = newColumn(Math.max(s.length, p.length, o.length));
    const [sMask, pMask, oMask] = [s, p, o].map(({ length }) => (length === 2 ? 1 : -1));
    for (let at = 0; at < keys.length; at++) keys[at] = keyHalf(s[at & sMask], p[at & pMask], o[at & oMask]);
    this.probes.push({ shape, keys });
  }

  requireGraph(graph: Bound): void {
    if (graph === 0 || !this.run.settings.filter) return;
    this.probes.push({ shape: Shape.graphName, keys: this.fingerprints(graph) });
    this.require(graph);
  }

  /**
   * The items of a list, by ascending id of their groups, that any rows may match, each with the numbers of those rows.
   */
  *route<Item>(items: readonly Item[], segmentOf: (item: Item) => SegmentInfo): Iterable<[Item, Int32Array]> {
    const narrowed = items.length > 1 ? Homes.of(this.run)?.ofRows([...this.required]) : undefined;
    const listed = narrowed && Array.from(narrowed.keys(), ({ id }) => itemWith(id, items, segmentOf));
    const routed = this.probed(listed ?? items, segmentOf, narrowed);
    const { reader } = this.run;
    // Probing all groups first tells a store that is far away which of them to fetch together.
    const all = reader.expect && [...routed];
    if (all && all.length > 1) reader.expect!(() => all.map(([item]) => segmentOf(item)));
    yield* all ?? routed;
  }

  private *probed<Item>(
    items: readonly (Item | undefined)[],
    segmentOf: (item: Item) => SegmentInfo,
    narrowed: ReturnType<Homes['ofRows']>,
  ): Iterable<[Item, Int32Array]> {
    for (const item of items) {
      if (item === undefined) continue;
      const some = narrowed?.get(segmentOf(item));
      const rows = this.rowsFor(segmentOf(item), typeof some === 'object' ? Int32Array.from(some) : undefined);
      if (rows.length > 0) yield [item, rows];
    }
  }

  private require(bound: Bound): void {
    if (typeof bound !== 'number') this.required.add(bound);
    else if (bound !== 0 && this.length === 1) this.required.add(Int32Array.of(bound));
  }

  /** The numbers of the rows, of all or of the given ones, that may match in the group. */
  private rowsFor(segment: SegmentInfo, given: Int32Array | undefined): Int32Array {
    const { reader } = this.run;
    let rows = given;
    for (const { shape, keys } of this.probes) {
      if (keys.length > 2) rows = reader.sift(segment, shape, keys, rows ?? rowNumbers(this.length));
      else if (reader.count(segment, { shape, high: keys[0], low: keys[1] }) === 0) return NO_ROWS;
      if (rows?.length === 0) break;
    }
    return rows ?? rowNumbers(this.length);
  }

  private fingerprints(bound: Bound): Int32Array {
    return this.run.terms.fingerprintsOf(typeof bound === 'number' ? Int32Array.of(bound) : bound);
  }
}

const NO_ROWS = new Int32Array(0);

function itemWith<Item>(id: number, items: readonly Item[], segmentOf: (item: Item) => SegmentInfo): Item | undefined {
  let low = 0;
  for (let high = items.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (segmentOf(items[middle]).id < id) low = middle + 1;
    else high = middle;
  }
  return low < items.length && segmentOf(items[low]).id === id ? items[low] : undefined;
}
