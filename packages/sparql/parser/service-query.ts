/**
 * Builds the queries that SERVICE sends (SPARQL 1.1 Federated Query), with VALUES for a bind join. Nothing in them is
 * copied as text: each token and each term is written anew.
 */
import {
  datatypeOf,
  iri,
  isIri,
  isLiteral,
  isValidIri,
  languageOf,
  textOf,
  toNTriples,
  unicodeEscape,
  type Term,
} from '../../rdf/index.js';
import type { PatternOf, Variable } from '../algebra/algebra.js';

/** Whether a query can name the term. A reply that has any other, but a blank node, is refused. */
export function isSendable(term: Term): boolean {
  if (!isLiteral(term)) return isIri(term) && isValidIri(textOf(term));
  return isValidIri(datatypeOf(term)) && /^(?:[a-z]+(?:-[a-z\d]+)*)?$/.test(languageOf(term));
}

/**
 * Writes a term as SPARQL. Some endpoints decode `\u` escapes before they parse, so a `u` after a backslash of the text
 * is escaped too.
 */
export const sparqlText = (term: Term): string =>
  toNTriples(term).replace(/\\\\(u?)/gi, (pair, letter: string) => (letter ? `\\\\${unicodeEscape(letter)}` : pair));

/** Rows of sendable terms for some of a service's `bindable` variables. */
export interface ServiceBindings {
  readonly variables: readonly Variable[];
  readonly rows: readonly (readonly Term[])[];
}

/** Asks for the service's solutions, or for those that agree with one of the rows. */
export function serviceQuery({ group, variables }: PatternOf<'service'>, bindings?: ServiceBindings): string {
  const head = `${group.base ? `BASE ${sparqlText(iri(group.base))} ` : ''}SELECT ${variables.join(' ') || '*'} WHERE`;
  if (!bindings) return `${head} ${group.text}`;
  const rows = bindings.rows.map((row) => `(${row.map(sparqlText).join(' ')})`);
  // The group keeps its braces, or its filters and its OPTIONAL would see the bindings.
  return `${head} { VALUES (${bindings.variables.join(' ')}) { ${rows.join(' ')} } ${group.text} }`;
}
