/** The scan interface over a global index, in store-wide ids: one graph, in which each triple occurs once. */
import { sortRows } from '../counting-sort.js';
import { gather, newColumn, rowNumbers } from '../id-column.js';
import { rowValues } from '../scan/access-path.js';
import { pickEvenly } from '../scan/row-ranges.js';
import {
  NO_MATCHES,
  type Arm,
  type Bound,
  type Estimate,
  type Matches,
  type Scan,
  type SortedLists,
  type Source,
  type Star,
} from '../scan/scan.js';
import { matchedPositions, matchedRows, type RowValues } from '../scan/segment-cursor.js';
import { ID_LIMIT, tableOf } from './index-rows.js';
import type { IndexView } from './index-view.js';
import { scanCounts, scanKeys, scanRows, type Scanned } from './table-scans.js';
import { Table, type Found } from './table.js';

const MAX_KEPT_TABLES = 4096;
/** A sample of a whole table comes from this many of its pages, and a node's degree from this many of its predicates. */
const SAMPLED_PAGES = 8;
const SAMPLED_PREDICATES = 16;

type Column = Int32Array | undefined;

const matchesOf = (
  rows: Int32Array,
  subjects: Column,
  predicates: Column,
  objects: Column,
  repeats?: Int32Array,
): Matches => ({
  rows,
  found: [subjects, predicates, objects, undefined],
  repeats,
});

const boundIn = (bound: Bound, rows: Int32Array): Bound => (typeof bound === 'number' ? bound : gather(bound, rows));

/** With both ends bound, a look-up enters at the one that varies: a constant is often a hub, such as a class. */
const entersBySubject = (subject: Bound, object: Bound): boolean =>
  subject !== 0 && !(typeof subject === 'number' && typeof object !== 'number');

export class IndexSource implements Source, SortedLists {
  readonly lists: SortedLists = this;
  readonly hasDomains = true;
  private readonly tables = new Map<number, Table>();
  private wholeEstimate: Estimate | undefined;

  constructor(readonly view: IndexView) {}

  match(scan: Scan): Iterable<Matches> {
    const { bound, share } = scan;
    const [subject, predicate, object] = bound;
    if (typeof predicate !== 'number') return share?.index ? [] : this.matchEachPredicate(scan, predicate);
    if (subject === 0 && object === 0) return this.scanTables(scan, predicate);
    return predicate === 0 ? this.matchAnyPredicate(scan) : this.lookUp(scan, predicate);
  }

  /** Each row's shortest list leads, and the other arms are probed for its nodes. */
  *intersect({ length, arms, share }: Star): Iterable<Matches> {
    const degrees = arms.map((arm) => this.tableOfArm(arm).degrees(rowValues(arm.otherEnd), length));
    const leads = newColumn(length);
    for (let row = 0; row < length; row++) {
      let lead = 0;
      for (let arm = 1; arm < arms.length; arm++) if (degrees[arm][row] < degrees[lead][row]) lead = arm;
      leads[row] = degrees[lead][row] === 0 ? arms.length : lead;
    }
    const { rows: sorted, offsets } = sortRows(rowNumbers(length), leads, arms.length + 1);
    for (let lead = 0; lead < arms.length; lead++) {
      const led = sorted.subarray(offsets[lead], offsets[lead + 1]);
      if (led.length === 0) continue;
      for (const found of expand(this.tableOfArm(arms[lead]), boundIn(arms[lead].otherEnd, led), led.length, share)) {
        let [rows, nodes] = [gather(led, found.rows), found.values];
        for (let arm = 0; arm < arms.length && rows.length > 0; arm++) {
          if (arm === lead) continue;
          const kept = this.rowsLinked(arms[arm], rows, nodes);
          [rows, nodes] = [gather(rows, kept), gather(nodes, kept)];
        }
        yield matchesOf(rows, nodes, undefined, undefined);
      }
    }
  }

  sample(scan: Scan, most: number): (Matches & { total: number }) | undefined {
    const { length, bound } = scan;
    const [subject, predicate, object] = bound;
    if (typeof predicate !== 'number' || predicate === 0) return undefined;
    if (subject === 0 && object === 0) return this.sampleTable(predicate, length, most);
    if (subject !== 0 && object !== 0) {
      const [matches] = this.lookUp(scan, predicate);
      return { ...matches, total: matches.rows.length };
    }
    const table = this.table(predicate, subject !== 0);
    const keys = rowValues(subject || object);
    const ends = table.degrees(keys, length);
    const total = ends.reduce((sum, degree) => sum + degree, 0);
    const count = Math.min(total, most);
    pickEvenly({ starts: newColumn(length), ends }, total, count);
    const rows = matchedRows.slice(0, count);
    const values = rows.map((row, at) => table.valueAt(keys.values[row & keys.mask], matchedPositions[at]));
    return {
      ...matchesOf(rows, subject === 0 ? values : undefined, undefined, object === 0 ? values : undefined),
      total,
    };
  }

  estimate(subject: number, predicate: number, object: number): Estimate {
    if (subject !== 0 || object !== 0) {
      const matches = Math.min(
        subject === 0 ? Infinity : this.countEdges(subject, predicate, true),
        object === 0 ? Infinity : this.countEdges(object, predicate, false),
      );
      return { matches, subjects: matches, predicates: predicate === 0 ? matches : 1, objects: matches, graphs: 1 };
    }
    return predicate === 0 ? (this.wholeEstimate ??= this.estimateTables(0)) : this.estimateTables(predicate);
  }

  graphs(): Iterable<Int32Array> {
    return [];
  }

  rowsNamingGraphs(): Int32Array {
    return newColumn(0);
  }

  private table(predicate: number, bySubject: boolean): Table {
    // The query's own terms may have any id, and no stored term has this one.
    const number = tableOf(Math.min(predicate, ID_LIMIT - 1), bySubject);
    let table = this.tables.get(number);
    if (!table) {
      if (this.tables.size === MAX_KEPT_TABLES) this.tables.clear();
      this.tables.set(number, (table = new Table(this.view, number)));
    }
    return table;
  }

  private tableOfArm({ predicate, seeksObject }: Arm): Table {
    return this.table(predicate, seeksObject);
  }

  /** The positions of the nodes that have an arm's edge to their row's other end. */
  private rowsLinked(arm: Arm, rows: Int32Array, nodes: Int32Array): Int32Array {
    const ends = rowValues(boundIn(arm.otherEnd, rows));
    return ends.mask === 0
      ? this.table(arm.predicate, !arm.seeksObject).rowsHaving(rowValues(nodes), ends, rows.length)
      : this.tableOfArm(arm).rowsHaving(ends, rowValues(nodes), rows.length);
  }

  /** A scan with one predicate and at least one end. */
  private *lookUp({ length, bound, wanted, once, counted, share }: Scan, predicate: number): Iterable<Matches> {
    const [subject, , object] = bound;
    const bySubject = entersBySubject(subject, object);
    const table = this.table(predicate, bySubject);
    const [keys, targets] = bySubject ? [subject, object] : [object, subject];
    if (targets === 0 && (wanted[bySubject ? 2 : 0] || !(counted || once))) {
      for (const { rows, values } of expand(table, keys, length, share)) {
        yield matchesOf(rows, wanted[0] ? values : undefined, undefined, wanted[2] ? values : undefined);
      }
    } else if (share?.index) {
      return;
    } else if (targets === 0) {
      yield countsByRow(table.degrees(rowValues(keys), length), counted);
    } else {
      yield matchesOf(table.rowsHaving(rowValues(keys), rowValues(targets), length), undefined, undefined, undefined);
    }
  }

  /** Finds the predicates of each row's bound end, and then looks up each of them. */
  private *matchAnyPredicate(scan: Scan): Iterable<Matches> {
    const { length, bound, wanted, once, counted, asSet, share } = scan;
    const [subject, , object] = bound;
    const bySubject = entersBySubject(subject, object);
    const [pairs, keys] = [this.table(0, bySubject), bySubject ? subject : object];
    if (once && (subject === 0 || object === 0)) {
      if (!share?.index) yield countsByRow(pairs.degrees(rowValues(keys), length), false);
      return;
    }
    const countsEdges = counted && (subject === 0 || object === 0) && !wanted[bySubject ? 2 : 0];
    for (const { rows, values: predicates } of expand(pairs, keys, length, share)) {
      if (countsEdges) {
        const repeats = asSet ? undefined : this.repeatsOf(rowValues(boundIn(keys, rows)), predicates, bySubject);
        yield matchesOf(rows, undefined, wanted[1] ? predicates : undefined, undefined, repeats);
        continue;
      }
      const some: Scan = {
        ...scan,
        length: rows.length,
        bound: [boundIn(subject, rows), predicates, boundIn(object, rows), 0],
        share: undefined,
      };
      for (const { rows: places, found, repeats } of this.matchEachPredicate(some, predicates)) {
        yield matchesOf(
          gather(rows, places),
          found[0],
          wanted[1] ? gather(predicates, places) : undefined,
          found[2],
          repeats,
        );
      }
    }
  }

  /** For each node and one of its predicates, the number of such edges less 1. */
  private repeatsOf({ values: nodes, mask }: RowValues, predicates: Int32Array, bySubject: boolean): Int32Array {
    const { groups, distinct } = numbered(predicates);
    const tables = distinct.map((predicate) => this.table(predicate, bySubject));
    for (let row = 0; row < groups.length; row++) groups[row] = tables[groups[row]].degreeOf(nodes[row & mask]) - 1;
    return groups;
  }

  /** Scans the rows of each predicate together. */
  private *matchEachPredicate(scan: Scan, predicates: Int32Array): Iterable<Matches> {
    const [subject, , object] = scan.bound;
    const wanted = [scan.wanted[0], false, scan.wanted[2], false] as const;
    const { groups, distinct } = numbered(predicates);
    const { rows: sorted, offsets } = sortRows(rowNumbers(scan.length), groups, distinct.length);
    for (const [number, predicate] of distinct.entries()) {
      const rows = sorted.subarray(offsets[number], offsets[number + 1]);
      const bound = [boundIn(subject, rows), predicate, boundIn(object, rows), 0] as const;
      for (const matches of this.match({ ...scan, length: rows.length, bound, wanted, share: undefined })) {
        yield { rows: gather(rows, matches.rows), found: matches.found, repeats: matches.repeats };
      }
    }
  }

  /**
   * A scan with no end bound, once for each row. Where few positions are wanted, it reads only that level of the trie.
   */
  private *scanTables({ length, wanted, once, counted, asSet, share }: Scan, predicate: number): Iterable<Matches> {
    const { view } = this;
    const bySubject = wanted[0] || !wanted[2];
    const ends = Number(wanted[0]) + Number(wanted[2]);
    const readsPairs = predicate === 0 && !!asSet && ends === 1 && !wanted[1];
    const isAll = predicate === 0 && !readsPairs;
    const first = tableOf(isAll ? 1 : Math.min(predicate, ID_LIMIT - 1), bySubject);
    const range = { first, end: isAll ? tableOf(ID_LIMIT, bySubject) : first + 1, share };
    const scanned = (): Iterable<Scanned> =>
      !counted || ends === 2
        ? scanRows(view, range, wanted[1])
        : ends === 1
          ? scanKeys(view, range, wanted[1])
          : scanCounts(view, range, wanted[1]);
    for (let row = 0; row < length; row++) {
      for (const { length: count, predicates, keys, values, repeats } of scanned()) {
        const rows = row === 0 ? newColumn(count) : newColumn(count).fill(row);
        const objects = bySubject ? values : keys;
        yield matchesOf(
          rows,
          wanted[0] ? keys : undefined,
          wanted[1] ? predicates : undefined,
          wanted[2] ? objects : undefined,
          repeats,
        );
        if (once) break;
      }
    }
  }

  private sampleTable(predicate: number, length: number, most: number): Matches & { total: number } {
    const table = this.table(predicate, true);
    const pages = Math.min(table.pageCount, SAMPLED_PAGES);
    const [subjects, objects]: number[][] = [[], []];
    for (let at = 0; at < pages; at++) {
      const { first, end, keys, offsets, values } = table.listsIn(Math.floor(((at + 0.5) * table.pageCount) / pages));
      const size = offsets[end] - offsets[first];
      const count = Math.min(size, Math.floor(most / pages));
      pickEvenly({ starts: offsets.subarray(first, end), ends: offsets.subarray(first + 1, end + 1) }, size, count);
      for (let picked = 0; picked < count; picked++) {
        subjects.push(keys[first + matchedRows[picked]]);
        objects.push(values[matchedPositions[picked]]);
      }
    }
    const rows = Int32Array.from(subjects, (_, at) => at % length);
    const total = this.estimateTables(predicate).matches * length;
    return { ...matchesOf(rows, Int32Array.from(subjects), undefined, Int32Array.from(objects)), total };
  }

  private estimateTables(predicate: number): Estimate {
    if (predicate >= ID_LIMIT) return NO_MATCHES;
    const [forward, backward] = [true, false].map((bySubject) =>
      this.view.sizeOf(tableOf(predicate, bySubject), tableOf(predicate, bySubject) + 1),
    );
    const { rows, tables } = predicate === 0 ? this.view.sizeOf(1, ID_LIMIT) : { rows: forward.rows, tables: 1 };
    return rows === 0
      ? NO_MATCHES
      : { matches: rows, subjects: forward.keys, predicates: tables, objects: backward.keys, graphs: 1 };
  }

  private countEdges(node: number, predicate: number, bySubject: boolean): number {
    const table = this.table(predicate, bySubject);
    const degree = table.degreeOf(node);
    if (predicate !== 0 || degree === 0) return degree;
    const count = Math.min(degree, SAMPLED_PREDICATES);
    let edges = 0;
    for (let at = 0; at < count; at++)
      edges += this.countEdges(node, table.valueAt(node, Math.floor((at * degree) / count)), bySubject);
    return (edges * degree) / count;
  }
}

/** Numbers the distinct ids of a column in order of arrival, by open addressing. */
function numbered(ids: Int32Array): { groups: Int32Array; distinct: number[] } {
  const slots = newColumn(2 << (32 - Math.clz32(ids.length - 1)));
  const [groups, distinct, mask] = [newColumn(ids.length), [] as number[], slots.length - 1];
  for (let row = 0; row < ids.length; row++) {
    let slot = (Math.imul(ids[row], 0x9e3779b1) >>> 12) & mask;
    while (slots[slot] !== 0 && distinct[slots[slot] - 1] !== ids[row]) slot = (slot + 1) & mask;
    groups[row] = (slots[slot] ||= distinct.push(ids[row])) - 1;
  }
  return { groups, distinct };
}

/** Only a scan of one row has a share. */
function* expand(table: Table, keys: Bound, length: number, share: Scan['share']): Iterable<Found> {
  if (length > 1) {
    yield* table.expand(rowValues(keys), length);
    return;
  }
  for (const values of table.valuesOf(typeof keys === 'number' ? keys : keys[0], share)) {
    yield { rows: newColumn(values.length), values };
  }
}

/** Each row that has any matches, once. It overwrites the degrees. */
function countsByRow(degrees: Int32Array, counted: boolean): Matches {
  const rows = newColumn(degrees.length);
  let [count, anyRepeats] = [0, 0];
  for (let row = 0; row < degrees.length; row++) {
    const degree = degrees[row];
    rows[count] = row;
    degrees[count] = degree - 1;
    anyRepeats |= degree >> 1;
    count += -degree >>> 31;
  }
  const repeats = counted && anyRepeats !== 0 ? degrees.subarray(0, count) : undefined;
  return matchesOf(rows.subarray(0, count), undefined, undefined, undefined, repeats);
}
