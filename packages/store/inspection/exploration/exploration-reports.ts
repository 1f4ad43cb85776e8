/** What the Explore view and the service description are told about a store's data. */
import type { Term } from '../../../rdf/index.js';
import type { Page } from '../inspection-reports.js';

/** Who is asking. */
export interface Reader {
  /** Those in which labels are wanted, the best first. */
  readonly languages: readonly string[];
  readonly signal?: AbortSignal;
}

/** A term as in SPARQL's JSON results, or the default graph. */
export interface Node {
  readonly type: 'uri' | 'bnode' | 'literal' | 'default';
  readonly value: string;
  readonly datatype?: string;
  readonly 'xml:lang'?: string;
  readonly label?: string;
  /** Whether `value` is only a part of a long literal. */
  readonly isCut?: boolean;
}

/** A class with its instances, or a predicate or graph with its triples. */
export interface CountedNode {
  readonly node: Node;
  readonly count: number;
}

export interface Triple {
  readonly subject: Node;
  readonly predicate: Node;
  readonly object: Node;
  /** The first few of the graphs that assert it. */
  readonly graphs: Page<Node>;
}

/** The first triples that a resource has with one predicate, at one end. */
export interface Property {
  readonly predicate: Node;
  readonly triples: Page<Triple>;
}

export interface Resource {
  readonly node: Node;
  /** The number of triples whose predicate it is. */
  readonly uses: number;
  readonly isGraph: boolean;
}

export interface GraphList extends Page<CountedNode> {
  readonly defaultGraphTriples: number;
}

/** A stretch of the named graphs whose names contain some text, the largest first. */
export interface GraphRanking {
  /** Of all such graphs, also outside the stretch. */
  readonly total: number;
  readonly ranking: Ranking;
  readonly defaultGraphTriples: number;
}

export interface Excerpt {
  readonly parts: readonly { readonly text: string; readonly isMatch: boolean }[];
  readonly isCutBefore: boolean;
  readonly isCutAfter: boolean;
}

/** A quad whose literal a search has found. */
export interface Hit {
  readonly score: number;
  readonly subject: Node;
  readonly predicate: Node;
  readonly excerpt: Excerpt;
  /** The literal's tag, or the empty string. */
  readonly language: string;
  readonly graph: Node;
}

export interface HitList extends Page<Hit> {
  /** Whether there are hits beyond `total`, which no page has. */
  readonly hasMore: boolean;
}

/** Terms with their counts, the commonest first. */
export type Ranking = readonly (readonly [term: Term, count: number])[];

/** Counts over the union of all graphs, where a triple that several graphs assert is one. */
export interface Census {
  readonly triples: number;
  readonly classes: Ranking;
  readonly predicates: Ranking;
  /** Those of the classes and predicates, the most used first. */
  readonly namespaces: readonly string[];
}

export interface RecentCensus extends Census {
  /** Whether the store has changed since. */
  readonly isOutdated: boolean;
}

export interface TermList extends Page<CountedNode> {
  readonly isOutdated: boolean;
}
