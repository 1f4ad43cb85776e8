/** Partition pruning at run time: probes each group's Bloom filters with the bindings of a batch's rows. */
import { keyHalf, Shape } from '../../pv-index/index.js';
import { newColumn, rowNumbers, type Bound, type SegmentInfo } from '../../storage/index.js';
import type { QueryRun } from '../runtime/query-run.js';

/** Sends each row of a batch only to the groups whose filters have its keys. Ids are in the space of the whole query. */
export class Router {
  /** `keys` has two halves for each row, or one key for all. */
  private readonly probes: { readonly shape: Shape; readonly keys: Int32Array }[] = [];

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
    const [s, p, o] = bounds.map((bound) => this.fingerprints(bound));
    const keys = newColumn(Math.max(s.length, p.length, o.length));
    const [sMask, pMask, oMask] = [s, p, o].map(({ length }) => (length === 2 ? 1 : -1));
    for (let at = 0; at < keys.length; at++) keys[at] = keyHalf(s[at & sMask], p[at & pMask], o[at & oMask]);
    this.probes.push({ shape, keys });
  }

  requireGraph(graph: Bound): void {
    if (graph !== 0 && this.run.settings.filter)
      this.probes.push({ shape: Shape.graphName, keys: this.fingerprints(graph) });
  }

  /** The numbers of the rows that may match in the group. */
  rowsFor(segment: SegmentInfo): Int32Array {
    const { reader } = this.run;
    let rows: Int32Array | undefined;
    for (const { shape, keys } of this.probes) {
      if (keys.length > 2) rows = reader.sift(segment, shape, keys, rows ?? rowNumbers(this.length));
      else if (reader.count(segment, { shape, high: keys[0], low: keys[1] }) === 0) return NO_ROWS;
      if (rows?.length === 0) break;
    }
    return rows ?? rowNumbers(this.length);
  }

  private fingerprints(bound: Bound): Int32Array {
    const ids = typeof bound === 'number' ? Int32Array.of(bound) : bound;
    const known = this.run.terms.fingerprintsOf(ids);
    const halves = newColumn(ids.length * 2);
    for (let at = 0; at < halves.length; at++) halves[at] = known[ids[at >> 1] * 2 + (at & 1)];
    return halves;
  }
}

const NO_ROWS = new Int32Array(0);
