/** Access path selection: which of a segment's indexes (by subject, object, predicate or graph) serves a scan. */
import { lowerBound } from '../id-column.js';
import type { Segment } from '../segment/segment.js';
import { LABEL_BITS } from '../segment/segment-format.js';
import { graphNumbersOf, type GraphChoice } from './graph-choice.js';
import { locate, narrowTo, type LabelRange, type RowRanges } from './row-ranges.js';
import type { Bound, Scan } from './scan.js';
import { ABSENT, ANY, forAllRows, UNCONSTRAINED, ZERO, type RowValues, type Walk } from './segment-cursor.js';

/** A walk through an index, and the columns from which its matches are read. */
export interface AccessPath extends Walk {
  readonly subjects: Int32Array | undefined;
  readonly objects: Int32Array | undefined;
  /** Maps the walk's positions to those of the columns, where the two differ. */
  readonly indirection: Int32Array | undefined;
}

export function rowValues(bound: Bound): RowValues {
  if (typeof bound !== 'number') return { values: bound, mask: -1 };
  return bound === 0 ? ZERO : forAllRows(bound);
}

export function predicateNumber({ directory: { predicates } }: Segment, id: number): number {
  if (id === 0) return ANY;
  const number = lowerBound(predicates, 0, predicates.length, id);
  return number < predicates.length && predicates[number] === id ? number : ABSENT;
}

/** Chooses the index that a scan uses, and where each row enters it. */
export function accessPathOf(scan: Scan, choice: GraphChoice, segment: Segment): AccessPath {
  const subject = scan.bound[0];
  const predicate = scan.bound[1];
  const object = scan.bound[2];
  const predicates =
    typeof predicate === 'number'
      ? forAllRows(predicateNumber(segment, predicate))
      : rowValues(predicate.map((id) => predicateNumber(segment, id)));
  let graphs = graphNumbersOf(scan.bound[3], choice, segment);
  let { visible } = choice;
  let entries: RowValues;
  let targets = ZERO;
  let offsets: Int32Array;
  let labels: Int32Array;
  let subjects: Int32Array | undefined;
  let objects: Int32Array | undefined;
  let indirection: Int32Array | undefined;

  if (subject !== 0 || object !== 0) {
    // With both ends bound, enter at the one that varies: a constant is often a hub, such as a class.
    const forward = subject !== 0 && !(typeof subject === 'number' && typeof object !== 'number');
    const adjacency = forward ? segment.bySubject : segment.byObject;
    ({ offsets, labels } = adjacency);
    entries = rowValues(forward ? subject : object);
    targets = rowValues(forward ? object : subject);
    if (forward) objects = adjacency.neighbours;
    else subjects = adjacency.neighbours;
  } else {
    ({ labels, subjects, objects } = segment.byPredicate);
    if (predicate !== 0) {
      entries = predicates;
      offsets = segment.directory.predicateOffsets;
    } else if (graphs === UNCONSTRAINED) {
      entries = ZERO;
      offsets = Int32Array.of(0, labels.length);
    } else {
      if (segment.graphBits > 0) ({ offsets, rows: indirection } = segment.byGraph);
      else offsets = Int32Array.of(0, labels.length);
      entries = graphs;
      graphs = UNCONSTRAINED;
      visible = undefined;
    }
  }
  const { length, once } = scan;
  const { graphBits } = segment;
  const neighbours = objects ?? subjects!;
  return {
    length,
    entries,
    offsets,
    labels,
    graphBits,
    predicates,
    graphs,
    neighbours,
    targets,
    visible,
    once,
    subjects,
    objects,
    indirection,
  };
}

/** The labels of a predicate's number, in each row's graph or in all. */
export function labelsOf(predicate: number, graphs: RowValues, graphBits: number): LabelRange {
  if (predicate === ABSENT) return { base: 0, span: 0, graphs: ZERO };
  if (predicate === ANY) return { base: 0, span: 1 << LABEL_BITS, graphs: ZERO };
  const base = predicate << graphBits;
  return graphs === UNCONSTRAINED ? { base, span: 1 << graphBits, graphs: ZERO } : { base, span: 1, graphs };
}

/** Each row's range of matches, if they are contiguous. A range may include quads in graphs that are not visible. */
export function rowRangesOf(path: AccessPath): RowRanges | undefined {
  const { predicates, graphs, targets, graphBits } = path;
  if (predicates.mask !== 0) return undefined;
  const predicate = predicates.values[0];
  const hasOneLabel = predicate !== ANY && (graphs !== UNCONSTRAINED || graphBits === 0);
  if (!hasOneLabel && (graphs !== UNCONSTRAINED || targets !== ZERO)) return undefined;
  const labels = labelsOf(predicate, graphs, graphBits);
  const ranges = locate(path.length, path.entries, path.offsets, path.labels, labels);
  if (targets !== ZERO) narrowTo(ranges, path.neighbours, targets);
  return ranges;
}
