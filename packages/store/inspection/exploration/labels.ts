/** Finds the labels of resources, in the reader's language where there is a choice. */
import { DEFAULT_GRAPH, iri, isLiteral, jsonTerm, languageOf, textOf, type Term } from '../../../rdf/index.js';
import { selectOf } from '../../../sparql/index.js';
import type { Node } from './exploration-reports.js';
import { triplePattern, withValues, type Selects, type Steps } from './selects.js';

/** In order of preference. */
const LABEL_PREDICATES = [
  'http://www.w3.org/2004/02/skos/core#prefLabel',
  'http://www.w3.org/2000/01/rdf-schema#label',
  'http://schema.org/name',
  'https://schema.org/name',
  'http://xmlns.com/foaf/0.1/name',
  'http://purl.org/dc/terms/title',
  'http://purl.org/dc/elements/1.1/title',
].map(iri);

const MAX_LABEL_LENGTH = 200;
const MAX_LITERAL_LENGTH = 5000;

/** Never ends in half a surrogate pair. */
const startOf = (text: string, length: number): string => text.slice(0, length).replace(/[\ud800-\udbff]$/, '');

const primarySubtag = (tag: string): string => tag.split('-', 1)[0].toLowerCase();

/** Lower is better: the reader's languages in their order, then none, then English, then any other. */
function languageRank(label: Term, languages: readonly string[]): number {
  const wanted = [...languages, '', 'en'];
  const tag = languageOf(label);
  const related = wanted.findIndex((each) => primarySubtag(each) === primarySubtag(tag));
  return related < 0 ? 2 * wanted.length : 2 * related + Number(wanted[related].toLowerCase() !== tag);
}

function nodeOf(term: Term, label: string | undefined): Node {
  if (term === DEFAULT_GRAPH) return { type: 'default', value: '' };
  const node = jsonTerm(term) as Node;
  if (isLiteral(term) && node.value.length > MAX_LITERAL_LENGTH) {
    return { ...node, value: startOf(node.value, MAX_LITERAL_LENGTH), isCut: true };
  }
  const isLong = label !== undefined && label.length > MAX_LABEL_LENGTH;
  return { ...node, label: isLong ? `${startOf(label, MAX_LABEL_LENGTH)}…` : label };
}

/** Gives the node of any of the terms that it was made for. */
export type NodeOf = (term: Term) => Node;

export function* labelled(selects: Selects, terms: readonly Term[], languages: readonly string[]): Steps<NodeOf> {
  const resources = [...new Set(terms)].filter((term) => term !== DEFAULT_GRAPH && !isLiteral(term));
  const pairs = resources.flatMap((resource) => LABEL_PREDICATES.map((predicate) => [resource, predicate]));
  const pattern = withValues(['?s', '?p'], pairs, triplePattern('?s', '?p', '?label'));
  const best = new Map<Term, { rank: number; text: string }>();
  yield* selects.forEach(selectOf(['?s', '?p', '?label'], pattern, false), ([resource, predicate, label]) => {
    const text = textOf(label);
    if (!isLiteral(label) || text.trim() === '') return;
    const rank = languageRank(label, languages) * LABEL_PREDICATES.length + LABEL_PREDICATES.indexOf(predicate);
    const rival = best.get(resource);
    if (!rival || rank < rival.rank || (rank === rival.rank && text < rival.text)) best.set(resource, { rank, text });
  });
  return (term) => nodeOf(term, best.get(term)?.text);
}
