/** Counts the store's classes and predicates. On a global index that reads its statistics and the table of `rdf:type`. */
import { iri, isIri, RDF, type Term } from '../../../rdf/index.js';
import type { Pattern } from '../../../sparql/index.js';
import { namespaceOf } from '../namespaces.js';
import type { Census, Ranking } from './exploration-reports.js';
import { COUNT, countedBy, numberIn, orderKey, triplePattern, type Selects, type Steps } from './selects.js';

const MAX_NAMESPACES = 200;

function* rankingOf(selects: Selects, pattern: Pattern): Steps<Ranking> {
  const ranking: [Term, number][] = [];
  const select = { ...countedBy(['?term'], pattern), order: [orderKey(COUNT, true), orderKey('?term')] };
  yield* selects.forEach(select, ([term, count]) => ranking.push([term, numberIn(count)]));
  return ranking;
}

function commonestNamespaces(ranking: Ranking): string[] {
  const uses = new Map<string, number>();
  for (const [term, count] of ranking) {
    if (!isIri(term)) continue;
    const namespace = namespaceOf(term);
    uses.set(namespace, (uses.get(namespace) ?? 0) + count);
  }
  return [...uses.keys()].sort((a, b) => uses.get(b)! - uses.get(a)!).slice(0, MAX_NAMESPACES);
}

export function* takeCensus(selects: Selects): Steps<Census> {
  const predicates = yield* rankingOf(selects, triplePattern('?s', '?term', '?o'));
  const classes = yield* rankingOf(selects, triplePattern('?s', iri(`${RDF}type`), '?term'));
  const triples = predicates.reduce((sum, [, count]) => sum + count, 0);
  return { triples, classes, predicates, namespaces: commonestNamespaces([...predicates, ...classes]) };
}
