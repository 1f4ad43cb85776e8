/** Generates the admin page's example queries from a sample of the store's groups. */
import type { QueryRun } from '../../engine/index.js';
import { patternKey } from '../../pv-index/index.js';
import { DEFAULT_GRAPH, iri, isIri, toTurtle, type Term } from '../../rdf/index.js';
import { SegmentSource, type Segment, type SegmentInfo } from '../../storage/index.js';
import { classCounts, predicateCounts } from './group-contents.js';
import type { Example } from './inspection-reports.js';
import { localName, namespaceOf, prefixFor } from './namespaces.js';

const SAMPLED_GROUPS = 8;
const PREDICATES_TRIED = 12;
/** A predicate that is in at most this share of the groups shows pruning well. */
const RARE = 1 / 4;

/** One quad of a group, whose predicate is common there and rare elsewhere. */
interface Sample {
  readonly group: SegmentInfo;
  readonly subject: Term;
  readonly predicate: Term;
  readonly graph: Term;
  /** The group's commonest class. */
  readonly type: Term | undefined;
  /** Whether few groups may have the predicate. */
  readonly isRare: boolean;
  /** The number of quads in this group that have the predicate. */
  readonly quads: number;
}

export function evenSample<Item>(items: readonly Item[], most: number): readonly Item[] {
  if (items.length <= most) return items;
  return Array.from({ length: most }, (_, at) => items[Math.floor((at * items.length) / most)]);
}

const mayHave = (run: QueryRun, group: SegmentInfo, predicate: Term): boolean =>
  run.reader.count(group, patternKey([undefined, predicate, undefined])) > 0;

function* sampleOf(segment: Segment, run: QueryRun): Generator<undefined, Sample> {
  const few = Math.ceil(RARE * run.snapshot.segments.length);
  let best = { id: 0, quads: 0, reach: Infinity };
  for (const [id, quads] of predicateCounts(segment).slice(0, PREDICATES_TRIED)) {
    const predicate = segment.dictionary.term(id);
    let reach = 0;
    for (const group of run.snapshot.segments) {
      if (mayHave(run, group, predicate)) reach++;
      yield;
    }
    if (reach < best.reach) best = { id, quads, reach };
    if (reach <= few) break;
  }
  const { dictionary } = segment;
  const wanted = [true, false, false, true] as const;
  const scan = { length: 1, bound: [0, best.id, 0, 0] as const, wanted, once: true, counted: false };
  const { found } = [...new SegmentSource(segment).match(scan)].find(({ rows }) => rows.length > 0)!;
  const [type] = classCounts(segment).at(0) ?? [];
  return {
    group: segment.info,
    subject: dictionary.term(found[0]![0]),
    predicate: dictionary.term(best.id),
    graph: dictionary.term(found[3]![0]),
    type: type === undefined ? undefined : dictionary.term(type),
    isRare: best.reach <= few,
    quads: best.quads,
  };
}

/** The query that `write` makes, after the prefixes that it used. */
function withPrefixes(write: (name: (term: Term) => string) => string): string {
  const prefixes = new Map<string, string>();
  const body = write((term) => {
    const namespace = namespaceOf(term);
    const stem = prefixFor(namespace);
    const prefix = (prefixes.get(stem) ?? namespace) === namespace ? stem : `${stem}${prefixes.size + 1}`;
    const text = toTurtle(term, { [prefix]: namespace });
    if (!text.startsWith('<')) prefixes.set(prefix, namespace);
    return text;
  });
  const lines = [...prefixes].map(([prefix, namespace]) => `PREFIX ${prefix}: ${toTurtle(iri(namespace), {})}`);
  return [...lines, body].join('\n');
}

/** A WHERE clause that reads the kind of graph in which the sample lies. */
function where({ graph }: Sample, ...lines: string[]): string {
  const block = graph === DEFAULT_GRAPH ? lines : ['GRAPH ?graph {', ...lines.map((line) => `  ${line}`), '}'];
  return ['WHERE {', ...block.map((line) => `  ${line}`), '}'].join('\n');
}

const select = (sample: Sample, variables: string): string =>
  `SELECT ${variables}${sample.graph === DEFAULT_GRAPH ? '' : ' ?graph'}`;

const commonValues = (sample: Sample): Example => ({
  title: `Values of ${localName(sample.predicate)}`,
  note: 'Only the groups whose ?P? filter has the predicate are opened.',
  query: withPrefixes(
    (name) =>
      `SELECT ?value (COUNT(*) AS ?uses)\n${where(sample, `?thing ${name(sample.predicate)} ?value`)}\n` +
      'GROUP BY ?value ORDER BY DESC(?uses) LIMIT 20',
  ),
});

const either = (one: Sample, other: Sample): Example => ({
  title: `${localName(one.predicate)} or ${localName(other.predicate)}`,
  note: 'Each group runs only the branches of the UNION that can match in it.',
  query: withPrefixes((name) => {
    const [first, second] = [one, other].map(({ predicate }) => name(predicate));
    const pattern = where(one, `{ ?thing ${first} ?value } UNION { ?thing ${second} ?value }`);
    return `SELECT (COUNT(*) AS ?uses)\n${pattern}`;
  }),
});

const instances = (sample: Sample, type: Term): Example => ({
  title: `Instances of ${localName(type)}`,
  note: 'The ?PO filters tell which groups have the class.',
  query: withPrefixes((name) => `${select(sample, '?thing')}\n${where(sample, `?thing a ${name(type)}`)}\nLIMIT 100`),
});

const resource = (sample: Sample): Example => ({
  title: 'One resource',
  note: 'The S?? filters tell which groups speak of it.',
  query: [
    select(sample, '?property ?value'),
    where(sample, `${toTurtle(sample.subject, {})} ?property ?value`),
    'LIMIT 100',
  ].join('\n'),
});

const wholeGraph = ({ graph }: Sample): Example => ({
  title: 'One graph',
  note: 'The filters of graph names lead to its group.',
  query: `CONSTRUCT { ?s ?p ?o }\nWHERE {\n  GRAPH ${toTurtle(graph, {})} { ?s ?p ?o }\n}\nLIMIT 1000`,
});

/** Queries that have answers in this store, and that show its filters at work. */
export function* exampleQueries(run: QueryRun): Generator<undefined, Example[]> {
  const samples: Sample[] = [];
  for (const info of evenSample(run.snapshot.segments, SAMPLED_GROUPS)) {
    const segment = run.open(info);
    samples.push(yield* sampleOf(segment, run));
    segment.release();
  }
  const isDefault = ({ graph }: Sample): number => Number(graph === DEFAULT_GRAPH);
  samples.sort((a, b) => isDefault(a) - isDefault(b) || Number(b.isRare) - Number(a.isRare) || b.quads - a.quads);
  const first = samples.at(0);
  if (!first) return [];
  const unlike = samples.find(
    (other) => isDefault(other) === isDefault(first) && !mayHave(run, other.group, first.predicate),
  );
  const typed = samples.find(({ type }) => type !== undefined && isIri(type));
  const named = samples.find(({ subject }) => isIri(subject));
  const inGraph = samples.find(({ graph }) => isIri(graph));
  return [
    commonValues(first),
    unlike && either(first, unlike),
    typed && instances(typed, typed.type!),
    named && resource(named),
    inGraph && wholeGraph(inGraph),
  ].filter((example) => example !== undefined);
}
