/** Warnings about predicates and classes that no quad has, where there is a likely reason. */
import { iri, isIri, RDF, textOf, toNTriples, type Term } from '../../rdf/index.js';
import { isVariable, stepPredicates, type Query } from '../../sparql/index.js';
import type { QueryRun } from '../runtime/query-run.js';
import { allPatterns, MAX_CHECKED, requiredPatterns, triplesOf } from './query-parts.js';
import { sample, type Probe } from './samples.js';

const TYPE = iri(`${RDF}type`);
const MAX_MAGIC_PREDICATES = 8;

/** The namespaces of magic predicates, which other engines compute and do not look up. */
const ENGINES: readonly (readonly [engine: string, namespaces: RegExp])[] = [
  ['Jena', /^<(?:http:\/\/jena\.(?:apache\.org|hpl\.hp\.com)\/(?:ARQ\/(?:property|list)|text|spatial)#|java:)/],
  ['Jena', /^<http:\/\/www\.w3\.org\/2000\/01\/rdf-schema#member$/],
  ['GeoSPARQL', /^<http:\/\/www\.opengis\.net\/ont\/geosparql#(?:sf|eh|rcc8)/],
  ['Virtuoso', /^<(?:bif:|sql:|http:\/\/www\.openlinksw\.com\/schemas\/(?:bif|sql)#)/],
  ['Blazegraph', /^<http:\/\/www\.bigdata\.com\//],
  ['GraphDB', /^<http:\/\/www\.ontotext\.com\/(?:owlim\/|connectors\/|fts|graphdb\/|plugins\/|path#)/],
  ['RDF4J', /^<http:\/\/www\.openrdf\.org\/(?:contrib\/lucenesail#|schema\/sesame#direct)/],
  ['Stardog', /^<tag:stardog:api:/],
  ['AllegroGraph', /^<http:\/\/franz\.com\/ns\/allegrograph\//],
  ['QLever', /^<https?:\/\/qlever\.cs\.uni-freiburg\.de\//],
];

/** Namespaces that are written one way in some data and another way in other data. */
const TWINS = [
  ['http://schema.org/', 'https://schema.org/'],
  ['http://purl.org/dc/elements/1.1/', 'http://purl.org/dc/terms/'],
  ['http://www.opengis.net/ont/geosparql#', 'http://www.w3.org/2003/01/geo/wgs84_pos#'],
].flatMap(([one, other]) => [
  [one, other],
  [other, one],
]);

export function* magicPredicateWarnings({ select }: Query, run: QueryRun): Probe<string[]> {
  const patterns = allPatterns(select);
  const predicates = new Set([
    ...triplesOf(patterns).map(([, predicate]) => predicate),
    ...patterns
      .flatMap((pattern) => (pattern.type === 'path' ? stepPredicates(pattern.path) : []))
      .filter((each) => each !== undefined),
  ]);
  const warnings: string[] = [];
  for (const predicate of predicates) {
    const engine = ENGINES.find(([, namespaces]) => namespaces.test(predicate))?.[0];
    if (!engine || warnings.length === MAX_MAGIC_PREDICATES || (yield* sample(predicate, '?', run)).length > 0)
      continue;
    warnings.push(
      `${toNTriples(predicate)} is a magic predicate of ${engine}, which riq lacks, so it matches nothing.`,
    );
  }
  return warnings;
}

function* isUsed(term: Term, isClass: boolean, run: QueryRun): Probe<boolean> {
  return (yield* isClass ? sample(TYPE, term, run) : sample(term, '?', run)).length > 0;
}

/** The first required predicate or class that no quad has, if it has a twin in the data or an undeclared prefix. */
export function* missingTermWarning(
  { select, prefixes, predeclared = [] }: Query,
  run: QueryRun,
): Probe<string | undefined> {
  for (const [, predicate, object] of triplesOf(requiredPatterns(select)).slice(0, MAX_CHECKED)) {
    const isClass = predicate === TYPE;
    const term = isClass ? object : predicate;
    if (isVariable(term) || !isIri(term)) continue;
    const text = textOf(term);
    const twins = TWINS.find(([namespace]) => text.startsWith(namespace));
    const prefix = predeclared.find((each) => text.startsWith(prefixes[each]));
    if ((!twins && prefix === undefined) || (yield* isUsed(term, isClass, run))) continue;
    const missing = `No quad has the ${isClass ? 'class' : 'predicate'} ${toNTriples(term)}`;
    const twin = twins && iri(text.replace(twins[0], twins[1]));
    if (twin && (yield* isUsed(twin, isClass, run))) return `${missing}, but the store has ${toNTriples(twin)}.`;
    if (prefix !== undefined)
      return `${missing}. If "${prefix}:" is to mean another namespace, declare it with PREFIX.`;
  }
  return undefined;
}
