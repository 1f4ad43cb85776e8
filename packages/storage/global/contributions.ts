/** What goes into a tier, or on top of the tiers: terms and weighted triples, from segments or from older tiers. */
import { withRoom } from '../../base/index.js';
import { TermList, type Term } from '../../rdf/index.js';
import type { StoreReader } from '../cache/store-reader.js';
import { SegmentSource } from '../scan/segment-source.js';
import { soughtTerm, type Dictionary } from '../segment/dictionary.js';
import { Segment } from '../segment/segment.js';
import type { SegmentInfo } from '../snapshot.js';
import type { PendingChange } from './coverage.js';
import { predicateOf, ROW_WORDS, type IndexRows } from './index-rows.js';
import type { WeightedTriples } from './sort-rows.js';

/** The triples are in the ids of the list, whose terms are distinct. */
export interface Contribution {
  readonly terms: TermList;
  readonly triples: WeightedTriples;
}

/** Adds the terms that have these ids to the list, or else all that are in order. */
export function addTerms(terms: TermList, dictionary: Dictionary, ids?: Int32Array): TermList {
  const { pool } = terms;
  for (let at = 0, count = ids?.length ?? dictionary.count; at < count; at++) {
    const id = ids ? ids[at] : at + 1;
    pool.reserve(dictionary.lengthOf(id));
    pool.length = dictionary.copy(id, pool.view, pool.length);
    terms.seal();
  }
  return terms;
}

/** Lists only the terms that the triples use, and overwrites their ids with those of the list. */
export function contributionOf(triples: WeightedTriples, dictionary: Dictionary): Contribution {
  const sorted = triples.filter((_, at) => (at & 3) !== 3).sort();
  const ids = sorted.filter((id, at) => at === 0 || id !== sorted[at - 1]);
  const numbers = new Map(Array.from(ids, (id, at) => [id, at + 1]));
  for (let at = 0; at < triples.length; at++) if ((at & 3) !== 3) triples[at] = numbers.get(triples[at])!;
  return { terms: addTerms(new TermList(), dictionary, ids), triples };
}

export function withSegment<Result>(reader: StoreReader, info: SegmentInfo, use: (segment: Segment) => Result): Result {
  const segment = new Segment(reader, info);
  try {
    return use(segment);
  } finally {
    segment.release();
  }
}

class TripleList {
  private words: Int32Array;
  private length = 0;

  constructor(expected = 0) {
    this.words = new Int32Array(expected * 4);
  }

  add(subject: number, predicate: number, object: number, weight: number): void {
    const words = (this.words = withRoom(this.words, this.length + 4));
    words[this.length++] = subject;
    words[this.length++] = predicate;
    words[this.length++] = object;
    words[this.length++] = weight;
  }

  /** Adds the live quads of the graphs with these names, or of all graphs. */
  addGraphs(segment: Segment, names: Int32Array | undefined, weight: number): void {
    if (names?.length === 0) return;
    const wanted = [true, true, true, false] as const;
    const scan = {
      length: names?.length ?? 1,
      bound: [0, 0, 0, names ?? 0],
      wanted,
      once: false,
      counted: false,
    } as const;
    for (const { rows, found } of new SegmentSource(segment).match(scan)) {
      for (let at = 0; at < rows.length; at++) this.add(found[0]![at], found[1]![at], found[2]![at], weight);
    }
  }

  contents(): WeightedTriples {
    return this.words.subarray(0, this.length);
  }
}

/** The triples of a change in one graph, or in all, in the ids of its open segment. */
export function triplesOfChange(change: PendingChange, graph: Term | undefined, segment: Segment): WeightedTriples {
  const list = new TripleList(graph === undefined && change.type === 'added' ? segment.info.quads : 0);
  const only = graph === undefined ? undefined : segment.dictionary.find(soughtTerm(graph));
  if (change.type !== 'deleted') {
    list.addGraphs(
      segment,
      only === undefined ? undefined : Int32Array.of(only).filter(Boolean),
      change.type === 'added' ? 1 : -1,
    );
    return list.contents();
  }
  const { info, reader } = segment;
  const tombstones = info.deletions!;
  const graphs: number[] = [];
  for (let at = change.from; at < tombstones.length; at += 4) {
    const name = tombstones[at + 3];
    if (only !== undefined && name !== only) continue;
    if (tombstones[at] === 0) graphs.push(name);
    // A graph that was deleted later gives all the quads that it had before.
    else if (segment.quadsIn(name) > 0) list.add(tombstones[at], tombstones[at + 1], tombstones[at + 2], -1);
  }
  const before = { ...info, deletions: change.from > 0 ? tombstones.subarray(0, change.from) : undefined };
  withSegment(reader, before, (earlier) => list.addGraphs(earlier, Int32Array.from(graphs), -1));
  return list.contents();
}

/** The triples among a tier's rows, in global ids. Each is taken from its table by subject. */
export function triplesOfRows(rows: IndexRows): WeightedTriples {
  const list = new TripleList();
  for (let at = 0; at < rows.length; at += ROW_WORDS) {
    const table = rows[at];
    if (table > 0 && predicateOf(table) === table) list.add(rows[at + 1], table, rows[at + 2], rows[at + 3]);
  }
  return list.contents();
}

/** Writes the triples with other ids into `target`, from a position on. Returns their end. */
export function mapTriples(triples: WeightedTriples, ids: Int32Array, target: WeightedTriples, start: number): number {
  for (let at = 0; at < triples.length; at += 4) {
    target[start + at] = ids[triples[at]];
    target[start + at + 1] = ids[triples[at + 1]];
    target[start + at + 2] = ids[triples[at + 2]];
    target[start + at + 3] = triples[at + 3];
  }
  return start + triples.length;
}
