/** Statistics of one group for the admin page: its quads by predicate, class and graph. */
import type { QueryRun } from '../../engine/index.js';
import { graphKey } from '../../pv-index/index.js';
import { iri, RDF, toNTriples, type Term } from '../../rdf/index.js';
import { SegmentSource, soughtTerm, type Segment } from '../../storage/index.js';
import type { Counted, GraphPart, Page, Range, Vocabulary } from './inspection-reports.js';

const RDF_TYPE = iri(`${RDF}type`);

const TOP: Range = { offset: 0, limit: 10 };

/** Term ids, each with a number of quads. */
type QuadCounts = (readonly [id: number, quads: number])[];

const largestFirst = (counts: QuadCounts): QuadCounts => counts.sort((a, b) => b[1] - a[1] || a[0] - b[0]);

/** Counts the quads for each id at one position, among the quads with the predicate, or among all if that is 0. */
function countsAt(segment: Segment, predicate: number, position: number): QuadCounts {
  const wanted = [false, position === 1, position === 2, false] as const;
  const scan = { length: 1, bound: [0, predicate, 0, 0] as const, wanted, once: false, counted: true };
  const counts = new Map<number, number>();
  for (const { found, repeats } of new SegmentSource(segment).match(scan)) {
    found[position]!.forEach((id, at) => counts.set(id, (counts.get(id) ?? 0) + 1 + (repeats?.[at] ?? 0)));
  }
  return largestFirst([...counts]);
}

export const predicateCounts = (segment: Segment): QuadCounts => countsAt(segment, 0, 1);

export function classCounts(segment: Segment): QuadCounts {
  const type = segment.dictionary.find(soughtTerm(RDF_TYPE));
  return type === 0 ? [] : countsAt(segment, type, 2);
}

function pageOf(counts: QuadCounts, { dictionary }: Segment, { offset, limit }: Range): Page<Counted> {
  const items = counts.slice(offset, offset + limit);
  return {
    total: counts.length,
    items: items.map(([id, quads]) => ({ term: toNTriples(dictionary.term(id)), quads })),
  };
}

export function vocabularyOf(segment: Segment): Vocabulary {
  return {
    predicates: pageOf(predicateCounts(segment), segment, TOP),
    classes: pageOf(classCounts(segment), segment, TOP),
  };
}

export function graphsIn(segment: Segment, range: Range): Page<Counted> {
  return pageOf(largestFirst(Array.from(segment.liveGraphs(), (id) => [id, segment.quadsIn(id)])), segment, range);
}

/** Opens only the groups whose filter of graph names has the name. */
export function* partsOfGraph(graph: Term, run: QueryRun): Generator<undefined, GraphPart[]> {
  const key = graphKey(graph);
  const parts: GraphPart[] = [];
  for (const info of run.snapshot.segments) {
    yield;
    if (run.reader.count(info, key) === 0) continue;
    const segment = run.open(info);
    const quads = segment.quadsIn(segment.dictionary.find(soughtTerm(graph)));
    if (quads > 0) parts.push({ group: info.id, quads });
    segment.release();
  }
  return parts;
}
