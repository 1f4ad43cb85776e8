import type * as RDF from '@rdfjs/types';
import type { QuerySettings, Row } from './types.js';

interface NavigationOptions extends QuerySettings {
  readonly signal?: AbortSignal;
}

export interface PathOptions extends NavigationOptions {
  /** Keep each path inside one graph. By default paths cross all graphs. */
  readonly withinGraph?: boolean;
  /** The hops that a path may have. 100 by default. */
  readonly maxDepth?: number;
  /** The length at which a list is cut off: by default that of the query's `limit()`, or else 10,000. */
  readonly maxResults?: number;
}

export interface ConnectOptions extends NavigationOptions {
  /** The IRIs of the predicates that may be followed. By default all. */
  readonly predicates?: readonly string[];
  /** Which way the triples must point, seen from the start. `forward` by default. */
  readonly direction?: 'forward' | 'backward' | 'both';
  readonly withinGraph?: boolean;
  /** The hops that the connection may have. There is no limit by default. */
  readonly maxDepth?: number;
}

export interface TrialOptions extends NavigationOptions {
  /** The number of triples at which the answer is cut off. There is no limit by default, and never one on STORE. */
  readonly maxResults?: number;
}

export interface Path {
  readonly start: RDF.Term;
  readonly hops: readonly {
    readonly from: RDF.Term;
    readonly predicate: RDF.Term;
    /** Undefined where a predicate step went on from the predicate instead. */
    readonly to: RDF.Term | undefined;
    /** `backward` if `from` is the triple's object. */
    readonly direction: 'forward' | 'backward';
    /** A graph that asserts the triple. */
    readonly graph: RDF.Term;
  }[];
}

interface MayBeCutOff {
  /** The limit that left the answer incomplete, if one did. */
  readonly cutOff: 'depth' | 'results' | undefined;
}

/** The query's result function decides the type. */
export type PathResult = MayBeCutOff &
  (
    | { readonly type: 'paths'; readonly paths: readonly Path[] }
    | { readonly type: 'rows'; readonly variables: readonly string[]; readonly rows: readonly Row[] }
    | { readonly type: 'quads'; readonly quads: readonly RDF.Quad[] }
    | { readonly type: 'value'; readonly value: RDF.Term | undefined }
  );

export interface ConnectResult extends MayBeCutOff {
  readonly path: Path | undefined;
}

export interface TrialResult extends MayBeCutOff {
  /** The triples of the last statement, or none if that is a STORE or a DROP. Any term may stand in any position. */
  readonly triples: readonly {
    readonly subject: RDF.Term;
    readonly predicate: RDF.Term;
    readonly object: RDF.Term;
    readonly provenance: readonly RDF.Term[];
  }[];
  /** The numbers of quads that the program added and removed. */
  readonly inserted: number;
  readonly deleted: number;
  readonly warnings: readonly string[];
}
