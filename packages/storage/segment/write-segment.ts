/**
 * Builds a segment from a group's quads: dictionary encoding, then a series of stable counting sorts that removes
 * duplicates and gives the CSR indexes and the statistics.
 */
import { closeSync, fsyncSync, openSync, writeFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { copyText, temporaryInts } from '../../base/index.js';
import { buildFilters, wordKeys } from '../../pv-index/index.js';
import { Tag, type TermList } from '../../rdf/index.js';
import type { StoreFolder } from '../catalogue/held-folder.js';
import { segmentPath } from '../catalogue/store-folder.js';
import { sortRows } from '../counting-sort.js';
import { gather, rowNumbers } from '../id-column.js';
import type { SegmentInfo } from '../snapshot.js';
import { buildTextIndex, type Literals } from '../text/build-text-index.js';
import { TEXT_COLUMNS } from '../text/text-index.js';
import { encodeSection, type Column } from './section-codec.js';
import { bitsFor, DIRECTORY_COLUMNS, LABEL_BITS, type Directory } from './segment-format.js';
import { writeDictionary, type SortedTerms } from './write-dictionary.js';

/** A group's quads in any order, repeats allowed, as columns of ids of distinct terms. */
export interface GroupContents {
  readonly terms: TermList;
  /** Two halves for each term id. */
  readonly fingerprints: Int32Array;
  readonly columns: readonly [subjects: Int32Array, predicates: Int32Array, objects: Int32Array, graphs: Int32Array];
}

export interface WrittenSegment {
  readonly info: SegmentInfo;
  /** The filters, by shape. */
  readonly filters: readonly Uint8Array[];
}

export interface SegmentOptions {
  readonly falsePositiveRate: number;
  /** True by default. */
  readonly textIndex?: boolean;
}

/** Writes and syncs the segment file of a group that has quads, and builds its filters. */
export function writeSegment(
  folder: StoreFolder,
  id: number,
  group: GroupContents,
  options: SegmentOptions,
): WrittenSegment {
  // No id is used twice, so a file that is there already is another writer's.
  const file = openSync(segmentPath(folder, id), 'wx');
  try {
    const written = encodeSegment(id, group, options, (bytes) => writeFileSync(file, bytes));
    fsyncSync(file);
    return written;
  } finally {
    closeSync(file);
  }
}

/** Encodes a group, hands `write` each section in turn, and builds the filters. */
export function encodeSegment(
  id: number,
  group: GroupContents,
  { falsePositiveRate, textIndex = true }: SegmentOptions,
  write: (bytes: Uint8Array) => void,
): WrittenSegment {
  const { terms, columns } = group;
  const dictionary = writeDictionary(terms, distinctIds([Int32Array.of(0), ...columns], terms));
  const { oldIds } = dictionary;
  const idRange = oldIds.length;
  const newIds = numbersOf(oldIds, terms.count + 1, 0);
  const [subjects, predicateIds, objects, graphIds] = columns.map((column) => gather(newIds, column));

  const predicates = distinctIds([predicateIds], terms);
  const graphs = distinctIds([graphIds], terms);
  const graphBits = bitsFor(graphs.length);
  if (graphBits + bitsFor(predicates.length) > LABEL_BITS) throw new Error('A group has too many graphs to label');
  const predicateOf = gather(numbersOf(predicates, idRange, 0), predicateIds);
  const graphOf = gather(numbersOf(graphs, idRange, 0), graphIds);
  const labels = labelsOf(predicateOf, graphOf, graphBits);

  // Every sort is stable, so each order builds on the one before.
  let sorted = sortRows(rowNumbers(subjects.length), objects, idRange).rows;
  sorted = sortRows(sorted, graphOf, graphs.length).rows;
  sorted = sortRows(sorted, predicateOf, predicates.length).rows;
  sorted = sortRows(sorted, subjects, idRange).rows;
  const bySubject = sortRows(withoutRepeats(sorted, subjects, labels, objects), subjects, idRange);
  const byGraph = sortRows(bySubject.rows, graphOf, graphs.length);
  const byPredicate = sortRows(byGraph.rows, predicateOf, predicates.length);
  const byObject = sortRows(byPredicate.rows, objects, idRange);

  const forward = [bySubject.offsets, gather(labels, bySubject.rows), gather(objects, bySubject.rows)];
  const backward = [byObject.offsets, gather(labels, byObject.rows), gather(subjects, byObject.rows)];
  const directory: Directory = {
    predicates,
    predicateOffsets: byPredicate.offsets,
    subjectCounts: countLabelRuns(forward, predicates.length, graphBits),
    objectCounts: countLabelRuns(backward, predicates.length, graphBits),
    graphs,
    graphSizes: graphs.map((_, graph) => byGraph.offsets[graph + 1] - byGraph.offsets[graph]),
    graphNumbers: numbersOf(graphs, idRange, 1),
  };
  const text = textIndex ? buildTextIndex(new SortedLiterals(dictionary), byObject.offsets) : undefined;
  const sections = [
    dictionary.columns,
    DIRECTORY_COLUMNS.map((name) => directory[name]),
    forward,
    backward,
    [labels, subjects, objects].map((column) => gather(column, byPredicate.rows)),
    ...(text ? [TEXT_COLUMNS.map((name) => text[name])] : []),
  ].map((section: readonly Column[]) => {
    const bytes = encodeSection(section);
    write(bytes);
    return { length: bytes.length, checksum: crc32(bytes) };
  });

  const [s, p, o, g] = columns.map((column) => gather(column, byGraph.rows));
  const filters = buildFilters(
    { subjects: s, predicates: p, objects: o, graphs: g, fingerprints: group.fingerprints },
    falsePositiveRate,
    text && wordKeys(text.vocabulary, text.wordOffsets),
  );
  const info: SegmentInfo = {
    id,
    quads: bySubject.rows.length,
    namedGraphs: graphs.filter((graph) => terms.pool.bytes[terms.offsets[oldIds[graph]]] !== Tag.defaultGraph).length,
    sections,
    filterBytes: filters.reduce((sum, filter) => sum + filter.length, 0),
    ...(text && { text: { documents: text.totals[1], words: text.totals[2] } }),
  };
  return { info, filters };
}

class SortedLiterals implements Literals {
  readonly familyStarts: Int32Array;

  constructor(private readonly sorted: SortedTerms) {
    this.familyStarts = sorted.familyStarts;
  }

  lengthOf(id: number): number {
    return this.sorted.terms.lengthOf(this.sorted.oldIds[id]);
  }

  copy(id: number, target: DataView, to: number): number {
    const { terms, oldIds } = this.sorted;
    return copyText(terms.pool.view, terms.offsets[oldIds[id]], this.lengthOf(id), target, to);
  }
}

/** The ids that occur in the columns, ascending. */
function distinctIds(columns: readonly Int32Array[], terms: TermList): Int32Array {
  const ids = temporaryInts(terms.count + 1);
  for (const column of columns) setFlags(ids, column);
  return ids.slice(0, listFlagged(ids));
}

function setFlags(flags: Int32Array, ids: Int32Array): void {
  for (let at = 0; at < ids.length; at++) flags[ids[at]] = 1;
}

/** Overwrites the flags with the positions of those that are set, and returns their number. */
function listFlagged(flags: Int32Array): number {
  let count = 0;
  for (let id = 0; id < flags.length; id++) if (flags[id] === 1) flags[count++] = id;
  return count;
}

/** By id: its position in the list, counted from `first`. */
function numbersOf(ids: Int32Array, range: number, first: number): Int32Array {
  const numbers = temporaryInts(range);
  for (let at = 0; at < ids.length; at++) numbers[ids[at]] = first + at;
  return numbers;
}

function labelsOf(predicates: Int32Array, graphs: Int32Array, graphBits: number): Int32Array {
  const labels = temporaryInts(predicates.length);
  for (let row = 0; row < labels.length; row++) labels[row] = (predicates[row] << graphBits) | graphs[row];
  return labels;
}

function withoutRepeats(rows: Int32Array, subjects: Int32Array, labels: Int32Array, objects: Int32Array): Int32Array {
  let count = 1;
  for (let at = 1; at < rows.length; at++) {
    const row = rows[at];
    const last = rows[count - 1];
    if (objects[row] !== objects[last] || labels[row] !== labels[last] || subjects[row] !== subjects[last]) {
      rows[count++] = row;
    }
  }
  return rows.subarray(0, count);
}

/** For each predicate, the distinct pairs of node and graph in an adjacency. */
function countLabelRuns([offsets, labels]: readonly Int32Array[], predicates: number, graphBits: number): Int32Array {
  const counts = temporaryInts(predicates);
  for (let node = 1; node + 1 < offsets.length; node++) {
    for (let at = offsets[node], last = -1; at < offsets[node + 1]; last = labels[at++]) {
      if (labels[at] !== last) counts[labels[at] >> graphBits]++;
    }
  }
  return counts;
}
