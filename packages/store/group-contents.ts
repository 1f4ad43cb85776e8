import type { QueryRun } from '../engine/index.js';
import { graphKey } from '../pv-index/index.js';
import { iri, RDF, toNTriples, type Term } from '../rdf/index.js';
import { soughtTerm, type Segment } from '../storage/index.js';
import type { Counted, GraphPart, Page, Range, Vocabulary } from './inspection-reports.js';

const RDF_TYPE = iri(`${RDF}type`);

const TOP: Range = { offset: 0, limit: 10 };

/** Term ids, each with a number of quads. */
type Tally = (readonly [id: number, quads: number])[];

const largestFirst = (tally: Tally): Tally => tally.sort((a, b) => b[1] - a[1] || a[0] - b[0]);

export function predicateTally({ directory: { predicates, predicateOffsets } }: Segment): Tally {
  return largestFirst(Array.from(predicates, (id, at) => [id, predicateOffsets[at + 1] - predicateOffsets[at]]));
}

export function classTally(segment: Segment): Tally {
  const { predicates, predicateOffsets } = segment.directory;
  const at = predicates.indexOf(segment.dictionary.find(soughtTerm(RDF_TYPE)));
  if (at < 0) return [];
  const counts = new Map<number, number>();
  for (const id of segment.byPredicate.objects.subarray(predicateOffsets[at], predicateOffsets[at + 1])) {
    counts.set(id, (counts.get(id) ?? 0) + 1);
  }
  return largestFirst([...counts]);
}

function pageOf(tally: Tally, { dictionary }: Segment, { offset, limit }: Range): Page<Counted> {
  const items = tally.slice(offset, offset + limit);
  return { total: tally.length, items: items.map(([id, quads]) => ({ term: toNTriples(dictionary.term(id)), quads })) };
}

export function vocabularyOf(segment: Segment): Vocabulary {
  return {
    predicates: pageOf(predicateTally(segment), segment, TOP),
    classes: pageOf(classTally(segment), segment, TOP),
  };
}

export function graphsIn(segment: Segment, range: Range): Page<Counted> {
  const { graphs, graphSizes } = segment.directory;
  return pageOf(largestFirst(Array.from(graphs, (id, at) => [id, graphSizes[at]])), segment, range);
}

/** Opens only the groups whose filter of graph names has the name. */
export function* partsOfGraph(graph: Term, run: QueryRun): Generator<undefined, GraphPart[]> {
  const key = graphKey(graph);
  const parts: GraphPart[] = [];
  for (const info of run.snapshot.segments) {
    yield;
    if (run.reader.count(info, key) === 0) continue;
    const segment = run.open(info);
    const { graphNumbers, graphSizes } = segment.directory;
    const number = graphNumbers[segment.dictionary.find(soughtTerm(graph))];
    if (number > 0) parts.push({ group: info.id, quads: graphSizes[number - 1] });
    segment.release();
  }
  return parts;
}
