/**
 * The integrity check of the global indexes: every block's checksum, and that the tiers plus the pending changes have the
 * triples of the segments. The two sides are compared by sums of hashes, which need no common order or ids.
 */
import { ByteBuffer, hashBytes, mix } from '../../base/index.js';
import { DEFAULT_GRAPH, toNTriples, type Term } from '../../rdf/index.js';
import type { StoreReader } from '../cache/store-reader.js';
import { triplesOfChange } from '../global/contributions.js';
import { additionOf, pendingChanges, type PendingChange } from '../global/coverage.js';
import { POSTINGS, predicateOf, ROW_WORDS } from '../global/index-rows.js';
import { TierStack } from '../global/index-view.js';
import type { Tier } from '../global/tier.js';
import type { Dictionary } from '../segment/dictionary.js';
import { Segment } from '../segment/segment.js';
import type { GlobalIndex, Snapshot } from '../snapshot.js';
import { causeOfDamage } from '../store-errors.js';
import type { OnFault } from './check-segment.js';

/** The kinds of rows that each triple adds to. */
const ORDERS = ['by subject', 'by object', 'of predicates by subject', 'of predicates by object'];
const TERMS_PER_PAUSE = 2 ** 14;

const nameOf = (graph: Term | undefined): string =>
  graph === undefined ? 'all graphs' : graph === DEFAULT_GRAPH ? 'the default graph' : `graph ${toNTriples(graph)}`;

const hashOfRow = (table: number, key: number, value: number): number => mix(mix(mix(table) + key) + value);

/** `isComparable` says whether all segments are sound. Otherwise only the indexes' own files are checked. */
export function* checkIndexes(
  snapshot: Snapshot,
  reader: StoreReader,
  isComparable: boolean,
  onFault: OnFault,
): Generator<undefined, void> {
  function* reporting(check: Iterable<undefined>): Generator<undefined, void> {
    try {
      yield* check;
    } catch (error) {
      onFault(causeOfDamage(error));
    } finally {
      reader.pages.release();
    }
  }
  for (const index of snapshot.global?.indexes ?? []) {
    const inIndex: OnFault = (fault) => onFault(`the global index of ${nameOf(index.graph)} ${fault}`);
    yield* reporting(checkIndex(index, isComparable ? snapshot : undefined, reader, inIndex));
  }
  yield* reporting(readDropped(snapshot, reader));
}

function* readDropped({ global }: Snapshot, reader: StoreReader): Iterable<undefined> {
  for (const info of global?.dropped ?? []) {
    for (const section of info.sections.keys()) reader.loadSection(info, section);
    yield;
  }
}

function* checkIndex(
  { graph, tiers }: GlobalIndex,
  snapshot: Snapshot | undefined,
  reader: StoreReader,
  onFault: OnFault,
): Iterable<undefined> {
  const stack = new TierStack(reader, tiers);
  const hashes = yield* hashesOf(stack.dictionary, stack.dictionary.total);
  // What the tiers have is added, and what they should have is taken away.
  const sums = new Int32Array(ORDERS.length + 1);
  for (const tier of stack.tiers) yield* addTier(tier, hashes, sums);
  for (const segment of stack.tiers.flatMap(({ directory }) => [...directory.mappedSegments])) {
    for (const id of stack.dictionary.pages.idsOf(segment)!.subarray(1)) {
      sums[ORDERS.length] -= hashOfRow(POSTINGS, id, segment);
    }
    yield;
  }
  if (sums[ORDERS.length] !== 0) onFault('has postings that differ from its id maps');
  if (!snapshot) return;

  function* addChange(change: PendingChange, sign: number): Iterable<undefined> {
    const { id } = change.segment;
    const segment = new Segment(reader, change.segment);
    let triples: Int32Array, own: Int32Array;
    try {
      triples = triplesOfChange(change, graph, segment);
      own = yield* hashesOf(segment.dictionary, segment.dictionary.count);
    } finally {
      segment.release();
    }
    for (let at = 0; at < triples.length; at += 4) {
      const [subject, predicate, object] = [own[triples[at]], own[triples[at + 1]], own[triples[at + 2]]];
      const weight = sign * triples[at + 3];
      sums[0] += Math.imul(weight, hashOfRow(predicate, subject, object));
      sums[1] += Math.imul(weight, hashOfRow(predicate, object, subject));
      sums[2] += Math.imul(weight, hashOfRow(0, subject, predicate));
      sums[3] += Math.imul(weight, hashOfRow(0, object, predicate));
    }
    const ids = stack.dictionary.pages.idsOf(id);
    if (ids && (ids.length !== own.length || ids.some((each, local) => hashes[each] !== own[local]))) {
      onFault(`has a wrong id map for group ${id}`);
    }
    yield;
  }
  const homes = graph === undefined ? undefined : snapshot.spreadGraphs.get(graph);
  const mayHaveGraph = ({ type, segment }: PendingChange): boolean =>
    type !== 'added' || (homes?.includes(segment.id) ?? true);
  for (const change of snapshot.segments.map(additionOf).filter(mayHaveGraph)) yield* addChange(change, -1);
  for (const change of pendingChanges(snapshot).filter(mayHaveGraph)) yield* addChange(change, 1);
  const wrong = ORDERS.filter((_, order) => sums[order] !== 0);
  if (wrong.length > 0) onFault(`differs from the groups in its tables ${wrong.join(', ')}`);
}

function* addTier(tier: Tier, hashes: Int32Array, sums: Int32Array): Iterable<undefined> {
  for (let page = 0; page < tier.blocks - tier.firstRowPage; page++) {
    const rows = tier.rowsOf(page);
    for (let at = 0; at < rows.length; at += ROW_WORDS) {
      const [table, key, value, weight] = [rows[at], rows[at + 1], rows[at + 2], rows[at + 3]];
      if (table === POSTINGS) {
        sums[ORDERS.length] += hashOfRow(POSTINGS, key, value);
        continue;
      }
      const predicate = predicateOf(table);
      const order = (predicate === 0 ? 2 : 0) + (predicate === table ? 0 : 1);
      sums[order] += Math.imul(weight, hashOfRow(hashes[predicate], hashes[key], hashes[value]));
    }
    yield;
  }
}

/** The hash of each id's term, and 0 for id 0. */
function* hashesOf(dictionary: Dictionary, count: number): Generator<undefined, Int32Array> {
  const hashes = new Int32Array(count + 1);
  const term = new ByteBuffer();
  for (let id = 1; id <= count; id++) {
    term.reserve(dictionary.lengthOf(id));
    hashes[id] = hashBytes(term.view, 0, dictionary.copy(id, term.view, 0));
    if (id % TERMS_PER_PAUSE === 0) yield;
  }
  return hashes;
}
