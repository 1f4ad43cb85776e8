import { Parser } from 'n3';
import { fromRdfJs, type Term } from '../../packages/rdf/index.js';
import { parseQuery } from '../../packages/sparql/index.js';
import { takenRows } from './modifiers.js';
import { evaluateQuery, type Answer, type ReferenceOptions } from './query.js';

/** The answer to a query on TriG. Blank nodes keep their labels. */
export function answerFromText(trig: string, query: string, options?: ReferenceOptions): Answer {
  const quads = new Parser({ format: 'TriG', blankNodePrefix: '' }).parse(trig).map((quad) => ({
    subject: fromRdfJs(quad.subject),
    predicate: fromRdfJs(quad.predicate),
    object: fromRdfJs(quad.object),
    graph: fromRdfJs(quad.graph),
  }));
  return evaluateQuery(parseQuery(query), quads, options);
}

/** The rows of a SELECT query on TriG, with their terms in the order of its variables. */
export function referenceRows(trig: string, query: string, options?: ReferenceOptions): (Term | undefined)[][] {
  const answer = answerFromText(trig, query, options);
  if (answer.type !== 'rows') throw new Error(`SELECT gave an answer of type ${answer.type}`);
  return takenRows(answer.ties).map((row) => answer.variables.map((variable) => row.get(variable)));
}
