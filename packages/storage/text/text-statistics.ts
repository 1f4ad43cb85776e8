/** A segment's share of the statistics of BM25. Each live quad whose object is a string literal is one document. */
import type { Collection, SearchTerm } from '../../text/index.js';
import { gallop } from '../id-column.js';
import type { Segment } from '../segment/segment.js';
import { END, PostingCursor } from './posting-cursor.js';

/** What tombstones take away: some literals by ascending number, the deleted quads of each, and their totals. */
interface Deleted extends Collection {
  readonly literals: Int32Array;
  readonly quads: Int32Array;
}

const deletedByList = new WeakMap<Int32Array, Deleted>();

function deletedIn(segment: Segment): Deleted | undefined {
  const list = segment.info.deletions;
  if (list && !deletedByList.has(list)) deletedByList.set(list, countDeleted(segment, list));
  return list && deletedByList.get(list);
}

function countDeleted(segment: Segment, tombstones: Int32Array): Deleted {
  const { firstLiteral, literalCount, columns } = segment.text;
  const { alive } = segment.tombstones!;
  const counts = new Map<number, number>();
  const count = (literal: number): void => void counts.set(literal, (counts.get(literal) ?? 0) + 1);
  for (let at = 0; at < tombstones.length; at += 4) {
    const literal = tombstones[at + 2] - firstLiteral;
    const isInLiveGraph = alive?.[segment.directory.graphNumbers[tombstones[at + 3]] - 1] !== 0;
    if (literal >= 0 && literal < literalCount && isInLiveGraph) count(literal);
  }
  if (alive) {
    const { offsets, labels } = segment.byObject;
    const mask = (1 << segment.graphBits) - 1;
    for (let literal = 0, id = firstLiteral; literal < literalCount; literal++, id++) {
      for (let at = offsets[id]; at < offsets[id + 1]; at++) if (alive[labels[at] & mask] === 0) count(literal);
    }
  }
  const literals = Int32Array.from(counts.keys()).sort();
  let [documents, words] = [0, 0];
  for (const [literal, quads] of counts) {
    documents += quads;
    words += quads * (columns.starts[literal + 1] - columns.starts[literal]);
  }
  return { literals, quads: literals.map((literal) => counts.get(literal)!), documents, words };
}

export function liveCollection(segment: Segment): Collection {
  const { documents, words } = segment.info.text ?? segment.text.collection;
  const deleted = deletedIn(segment);
  return { documents: documents - (deleted?.documents ?? 0), words: words - (deleted?.words ?? 0) };
}

/** The number of quads that have the term, deleted ones included. A prefix counts a quad once for each of its words. */
export function storedFrequency({ text }: Segment, term: SearchTerm): number {
  const { quadCounts } = text.columns;
  const [first, end] = text.wordsOf(term);
  let quads = 0;
  for (let word = first; word < end; word++) quads += quadCounts[word];
  return quads;
}

/** The same without the deleted quads. */
export function liveFrequency(segment: Segment, term: SearchTerm): number {
  let quads = storedFrequency(segment, term);
  const deleted = quads > 0 ? deletedIn(segment) : undefined;
  if (!deleted) return quads;
  const { literals } = deleted;
  const [first, end] = segment.text.wordsOf(term);
  for (let word = first; word < end; word++) {
    const cursor = new PostingCursor(segment.text, word, word + 1);
    for (let at = 0; at < literals.length && cursor.seek(literals[at]) !== END;) {
      if (cursor.literal === literals[at]) quads -= deleted.quads[at++];
      else at = gallop(literals, at, literals.length, cursor.literal);
    }
  }
  return quads;
}
