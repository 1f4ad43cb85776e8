/** The prefixes that need no declaration: a public list, those of other engines' functions, and the user's own. */
import listed from '@zazuko/prefixes/prefixes';
import type { Prefixes } from './term-syntax.js';

/** These would hide a mistake more often than they would help. */
const UNLISTED = new Set(['code', 'http', 'prefix', 'test', 'v']);

const WIKIDATA = 'http://www.wikidata.org/';

/** Where two prefixes have one namespace, the first shortens IRIs. */
const WELL_KNOWN: Prefixes = {
  dc: 'http://purl.org/dc/elements/1.1/',
  ...Object.fromEntries(Object.entries(listed).filter(([prefix]) => !UNLISTED.has(prefix))),
  dct: 'http://purl.org/dc/terms/',
  obo: 'http://purl.obolibrary.org/obo/',
  dbr: 'http://dbpedia.org/resource/',
  dbp: 'http://dbpedia.org/property/',
  dbc: 'http://dbpedia.org/resource/Category:',
  wd: `${WIKIDATA}entity/`,
  wdt: `${WIKIDATA}prop/direct/`,
  p: `${WIKIDATA}prop/`,
  ps: `${WIKIDATA}prop/statement/`,
  psv: `${WIKIDATA}prop/statement/value/`,
  pq: `${WIKIDATA}prop/qualifier/`,
  pqv: `${WIKIDATA}prop/qualifier/value/`,
  pr: `${WIKIDATA}prop/reference/`,
  wikibase: 'http://wikiba.se/ontology#',
  fn: 'http://www.w3.org/2005/xpath-functions#',
  math: 'http://www.w3.org/2005/xpath-functions/math#',
  afn: 'http://jena.apache.org/ARQ/function#',
  apf: 'http://jena.apache.org/ARQ/property#',
  list: 'http://jena.apache.org/ARQ/list#',
  text: 'http://jena.apache.org/text#',
  hint: 'http://www.bigdata.com/queryHints#',
  bd: 'http://www.bigdata.com/rdf#',
  bds: 'http://www.bigdata.com/rdf/search#',
  bif: 'bif:',
  sql: 'sql:',
};

const MAX_REMEMBERED = 8;

/** Prefixes as one string, which passes between threads far more cheaply than an object does. */
export const packPrefixes = (prefixes: Prefixes): string => JSON.stringify(prefixes);

export class KnownPrefixes {
  private static readonly remembered: { packed: string; known: KnownPrefixes }[] = [];

  /** Namespaces by prefix. */
  readonly namespaces: ReadonlyMap<string, string>;
  private prefixes: Map<string, string> | undefined;
  /** The lengths of the namespaces, from the longest down, and their last characters. */
  private lengths: readonly number[] = [];
  private ends: ReadonlySet<string> = new Set();

  private constructor(own: Prefixes) {
    const others = Object.entries(WELL_KNOWN).filter(([prefix]) => !Object.hasOwn(own, prefix));
    this.namespaces = new Map([...Object.entries(own), ...others]);
  }

  /** The well-known prefixes, and before them those of `packPrefixes`. The same string gives the same object. */
  static with(packed = '{}'): KnownPrefixes {
    const { remembered } = KnownPrefixes;
    const found = remembered.find((each) => each.packed === packed);
    if (found) return found.known;
    const known = new KnownPrefixes(JSON.parse(packed) as Prefixes);
    if (remembered.unshift({ packed, known }) > MAX_REMEMBERED) remembered.pop();
    return known;
  }

  /** The prefix of the longest namespace that the IRI starts with. */
  prefixOf(iri: string): string | undefined {
    if (!this.prefixes) {
      this.prefixes = new Map(
        Array.from(this.namespaces, ([prefix, namespace]) => [namespace, prefix] as const).reverse(),
      );
      this.lengths = [...new Set(Array.from(this.prefixes.keys(), ({ length }) => length))].sort((a, b) => b - a);
      this.ends = new Set(Array.from(this.prefixes.keys(), (namespace) => namespace.at(-1)!));
    }
    for (const length of this.lengths) {
      if (length > iri.length || !this.ends.has(iri[length - 1])) continue;
      const prefix = this.prefixes.get(iri.slice(0, length));
      if (prefix !== undefined) return prefix;
    }
    return undefined;
  }
}
