/** The integrity check of one segment: its checksums, filters, tombstones and counts. */
import { ByteBuffer } from '../../base/index.js';
import { fingerprintBytes, keysByShape, Shape, SHAPE_COUNT, wordKeys } from '../../pv-index/index.js';
import { Tag } from '../../rdf/index.js';
import { gather, lowerBound } from '../id-column.js';
import type { Segment } from '../segment/segment.js';
import { causeOfDamage } from '../store-errors.js';

/** Says what is wrong, as a clause. */
export type OnFault = (fault: string) => void;

const SECTIONS = ['dictionary', 'directory', 'bySubject', 'byObject', 'byPredicate'] as const;
const TERMS_PER_PAUSE = 2 ** 14;

/** Whether the read succeeds. Damage is reported, and any other error thrown. */
function isReadable(read: () => unknown, onFault: OnFault): boolean {
  try {
    read();
    return true;
  } catch (error) {
    onFault(causeOfDamage(error));
    return false;
  }
}

/** Checks all that a segment and its record say of themselves. Tells whether it is fit to be compared with others. */
export function* checkSegment(segment: Segment, onFault: OnFault): Generator<undefined, boolean> {
  const { reader, info } = segment;
  let hasSections = true;
  for (const name of info.text ? ([...SECTIONS, 'text'] as const) : SECTIONS) {
    if (!isReadable(() => segment[name], onFault)) hasSections = false;
    yield;
  }
  const shapes = Array.from({ length: SHAPE_COUNT }, (_, shape) => shape).filter((shape) =>
    isReadable(() => reader.withFilter(info, shape, () => undefined), onFault),
  );
  if (!hasSections) return false;
  const inGroup: OnFault = (fault) => onFault(`group ${info.id} ${fault}`);
  yield* checkFilters(segment, shapes, inGroup);
  if (info.text) checkTextIndex(segment, shapes.includes(Shape.O), inGroup);
  if (!checkTombstones(segment, inGroup)) return false;
  checkCounts(segment, inGroup);
  return shapes.length === SHAPE_COUNT;
}

function* checkFilters(segment: Segment, shapes: readonly Shape[], onFault: OnFault): Generator<undefined, void> {
  const { dictionary, directory, graphBits, byPredicate, byGraph } = segment;
  const fingerprints = new Int32Array(2 * dictionary.count + 2);
  const term = new ByteBuffer();
  for (let id = 1; id <= dictionary.count; id++) {
    term.reserve(dictionary.lengthOf(id));
    fingerprintBytes(term.view, 0, dictionary.copy(id, term.view, 0), fingerprints, id * 2);
    if (id % TERMS_PER_PAUSE === 0) yield;
  }
  const labels = gather(byPredicate.labels, byGraph.rows);
  const quads = {
    subjects: gather(byPredicate.subjects, byGraph.rows),
    predicates: labels.map((label) => directory.predicates[label >> graphBits]),
    objects: gather(byPredicate.objects, byGraph.rows),
    graphs: labels.map((label) => directory.graphs[label & ((1 << graphBits) - 1)]),
    fingerprints,
  };
  for (const [shape, { count, halves, maxCounts }] of keysByShape(quads)) {
    if (!shapes.includes(shape)) continue;
    let hidden = 0;
    segment.reader.withFilter(segment.info, shape, (filter) => {
      for (let key = 0; key < count; key++)
        if (filter.count(halves[key * 2], halves[key * 2 + 1]) < maxCounts[key]) hidden++;
    });
    const name = Object.entries(Shape).find(([, each]) => each === shape)![0];
    if (hidden > 0) onFault(`has a filter, ${name}, that lacks ${hidden} of its ${count} keys`);
    yield;
  }
}

function checkTextIndex({ reader, info, text }: Segment, hasFilter: boolean, onFault: OnFault): void {
  for (const total of ['documents', 'words'] as const) {
    const [found, recorded] = [text.collection[total], info.text![total]];
    if (found !== recorded) onFault(`has ${found} ${total} in its text index, but the catalogue says ${recorded}`);
  }
  if (!hasFilter) return;
  const keys = wordKeys(text.columns.vocabulary, text.columns.wordOffsets);
  let hidden = 0;
  reader.withFilter(info, Shape.O, (filter) => {
    for (let at = 0; at < keys.length; at += 2) if (filter.count(keys[at], keys[at + 1]) === 0) hidden++;
  });
  if (hidden > 0) onFault(`has a filter, O, that lacks ${hidden} of the ${keys.length / 2} keys of its words`);
}

/** Whether each tombstone names a quad or a graph of the segment, and no two the same. */
function checkTombstones(segment: Segment, onFault: OnFault): boolean {
  const { info, directory, graphBits, bySubject } = segment;
  const { offsets, labels, neighbours } = bySubject;
  const tombstones = info.deletions ?? new Int32Array(0);
  const isDeletedQuad = new Uint8Array(labels.length);
  const isDeletedGraph = new Uint8Array(directory.graphs.length);
  const isRight = ([subject, predicate, object, name]: Int32Array): boolean => {
    const graph = (directory.graphNumbers[name] ?? 0) - 1;
    if (graph < 0) return false;
    if (subject === 0) return isDeletedGraph[graph]++ === 0;
    const number = lowerBound(directory.predicates, 0, directory.predicates.length, predicate);
    if (directory.predicates[number] !== predicate || subject < 0 || subject + 1 >= offsets.length) return false;
    const label = (number << graphBits) | graph;
    const start = lowerBound(labels, offsets[subject], offsets[subject + 1], label);
    const end = lowerBound(labels, start, offsets[subject + 1], label + 1);
    const position = lowerBound(neighbours, start, end, object);
    return position < end && neighbours[position] === object && isDeletedQuad[position]++ === 0;
  };
  let wrong = 0;
  for (let at = 0; at < tombstones.length; at += 4) if (!isRight(tombstones.subarray(at, at + 4))) wrong++;
  if (wrong > 0) onFault(`has deletion marks, ${wrong} in all, that are repeated or name nothing in it`);
  return wrong === 0;
}

function checkCounts(segment: Segment, onFault: OnFault): void {
  const { info, dictionary, byPredicate } = segment;
  const graphs = segment.liveGraphs();
  const quads = graphs.reduce((sum, name) => sum + segment.quadsIn(name), 0);
  const counts = [
    ['quads', quads, info.quads],
    ['deleted quads', byPredicate.labels.length - quads, info.deletedQuads ?? 0],
    ['named graphs', graphs.filter((name) => dictionary.tagOf(name) !== Tag.defaultGraph).length, info.namedGraphs],
  ] as const;
  for (const [what, found, recorded] of counts) {
    if (found !== recorded) onFault(`has ${found} ${what}, but the catalogue says ${recorded}`);
  }
  if (graphs.some((name) => segment.quadsIn(name) === 0)) onFault('lists a graph of which it has no quad left');
}
