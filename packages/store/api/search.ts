/** A text search of all graphs, as the SPARQL query that it stands for. */
import type * as RDF from '@rdfjs/types';
import { RiqError } from '../../base/index.js';
import { DEFAULT_GRAPH, toRdfJs } from '../../rdf/index.js';
import { parseSearch } from '../../text/index.js';
import type { QueryResult, SearchHit } from './types.js';

/** It must run on the union of all graphs. A fault is reported by its place in the words, and not in this text. */
export function searchQuery(words: string, limit: number | undefined): string {
  if (typeof words !== 'string')
    throw new RiqError('INVALID_OPTION', `A search must be a string, not ${typeof words}.`);
  if (limit !== undefined && !(Number.isSafeInteger(limit) && limit >= 0))
    throw new RiqError('INVALID_OPTION', `The limit must be a whole number from 0 up, not ${limit}.`);
  const parsed = parseSearch(words, 'lucene');
  if ('fault' in parsed) {
    const message = `Syntax error in the search at character ${parsed.character}: ${parsed.fault}.`;
    throw new RiqError('QUERY_SYNTAX', message, { line: 1, column: parsed.character });
  }
  // JSON's escapes are all SPARQL's too.
  const text = JSON.stringify(Buffer.from(words).toString());
  return `SELECT ?score ?subject ?predicate ?literal ?graph {
    (?subject ?score ?literal ?graph ?predicate) <http://jena.apache.org/text#query> ${text}
  } ORDER BY DESC(?score) ?literal ?subject ?predicate ?graph ${limit === undefined ? '' : `LIMIT ${limit}`}`;
}

export async function searchHits(result: QueryResult): Promise<SearchHit[]> {
  const hits: SearchHit[] = [];
  for await (const { score, subject, predicate, literal, graph } of result as QueryResult & { type: 'rows' }) {
    hits.push({
      score: Math.fround(Number(score!.value)),
      subject: subject as RDF.Quad_Subject,
      predicate: predicate as RDF.NamedNode,
      literal: literal as RDF.Literal,
      graph: (graph ?? toRdfJs(DEFAULT_GRAPH)) as RDF.Quad_Graph,
    });
  }
  return hits;
}
