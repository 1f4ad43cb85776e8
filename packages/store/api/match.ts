/** The RDF/JS Source interface: `match` and `countQuads`, run as queries in algebra form. */
import { Readable } from 'node:stream';
import type * as RDF from '@rdfjs/types';
import { DEFAULT_GRAPH, quadToRdfJs, textOf, type Term } from '../../rdf/index.js';
import { isVariable, type Pattern, type Query, type Variable } from '../../sparql/index.js';
import type { TermRows } from '../jobs/job.js';
import type { Reply } from '../workers/reply.js';
import { givenTerm } from './options.js';
import type { PatternTerm, QuadStream } from './types.js';

type Terms = readonly [subject: PatternTerm, predicate: PatternTerm, object: PatternTerm, graph: PatternTerm];
/** Runs a query that gives terms. It comes as algebra, since SPARQL has no way to name a stored blank node. */
type Submit = (query: Query) => Reply;

const POSITIONS = ['subject', 'predicate', 'object', 'graph'] as const;
const VARIABLES = ['?s', '?p', '?o', '?g'] as const;

/** Whether a term is one of RDF 1.2's, which no store holds. */
const isForeign = (term: PatternTerm): boolean =>
  term?.termType === 'Quad' || (term?.termType === 'Literal' && Boolean(term.direction));

const nodesOf = (terms: Terms): string[] =>
  terms.map((term, at) => (!term || term.termType === 'Variable' ? VARIABLES[at] : givenTerm(POSITIONS[at], term)));

function patternOf([subject, predicate, object, graph]: readonly string[]): Pattern {
  const inDefaultGraph: Pattern = { type: 'bgp', triples: [[subject, predicate, object]] };
  if (graph === DEFAULT_GRAPH) return inDefaultGraph;
  const inNamedGraph: Pattern = { type: 'graph', name: graph, input: inDefaultGraph };
  return isVariable(graph) ? { type: 'union', inputs: [inDefaultGraph, inNamedGraph] } : inNamedGraph;
}

const selecting = (variables: readonly Variable[], input: Pattern): Query => ({
  form: 'select',
  prefixes: {},
  select: { type: 'select', input, variables, order: [], distinct: false, offset: 0, limit: Infinity },
});

function* quadsOf({ count, terms }: TermRows, nodes: readonly string[]): Iterable<RDF.Quad> {
  for (let row = 0, at = 0; row < count; row++) {
    // Only the graph can be unbound.
    const [subject, predicate, object, graph] = nodes.map((node): Term => (isVariable(node) ? terms[at++] : node));
    yield quadToRdfJs({ subject, predicate, object, graph: graph || DEFAULT_GRAPH });
  }
}

/** The query starts with the first read, so a stream that is never read costs nothing. */
export function matchingQuads(terms: Terms, submit: Submit): QuadStream {
  function start(): AsyncIterator<RDF.Quad> {
    const nodes = nodesOf(terms);
    const reply = submit(selecting(nodes.filter(isVariable), patternOf(nodes)));
    return reply.read((piece) => quadsOf(piece as TermRows, nodes));
  }
  if (terms.some(isForeign)) return Readable.from([]);
  let quads: AsyncIterator<RDF.Quad> | undefined;
  const lazy: AsyncIterator<RDF.Quad> = {
    next: () => (quads ??= start()).next(),
    return: async () => quads?.return?.() ?? { done: true, value: undefined },
  };
  return Readable.from({ [Symbol.asyncIterator]: () => lazy });
}

export async function countMatchingQuads(terms: Terms, submit: Submit): Promise<number> {
  if (terms.some(isForeign)) return 0;
  const aggregates = [{ variable: '?n', name: 'count', distinct: false }] as const;
  const reply = submit(selecting(['?n'], { type: 'group', input: patternOf(nodesOf(terms)), keys: [], aggregates }));
  let count = 0;
  for await (const term of reply.read((piece) => (piece as TermRows).terms)) count = Number(textOf(term));
  return count;
}
