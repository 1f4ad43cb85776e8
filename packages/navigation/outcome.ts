/** The results of RDFPath, connections and TriAL-QL, before they are serialised. */
import type { Batch } from '../engine/index.js';
import type { Quad, Term } from '../rdf/index.js';

/** A computation that yields pauses, like an operator, and returns its result. */
export type Work<Result> = Generator<Batch, Result>;

/** The limit that left a list incomplete. */
export type CutOff = 'depth' | 'results';

export interface FoundHop {
  readonly from: Term;
  readonly predicate: Term;
  /** Undefined if a predicate step (`\`) went on from the predicate instead of the node. */
  readonly to: Term | undefined;
  readonly direction: 'forward' | 'backward';
  readonly graph: Term;
}

export interface FoundPath {
  readonly start: Term;
  readonly hops: readonly FoundHop[];
}

/** Any term may stand in any position. */
export interface DerivedTriple {
  readonly subject: Term;
  readonly predicate: Term;
  readonly object: Term;
  readonly provenance: readonly Term[];
}

/** A complete result. Iterating its items only decodes their terms. */
export type Found =
  | { readonly type: 'paths'; readonly items: Iterable<FoundPath> }
  | { readonly type: 'rows'; readonly variables: readonly string[]; readonly items: Iterable<(Term | undefined)[]> }
  | { readonly type: 'quads'; readonly items: Iterable<Quad> }
  | { readonly type: 'triples'; readonly hasProvenance: boolean; readonly items: Iterable<DerivedTriple> }
  | { readonly type: 'value'; readonly value: Term | undefined };

export type Outcome = Found & { readonly cutOff?: CutOff };

export const CUT_OFF_NOTES: Readonly<Record<CutOff, string>> = {
  depth: 'The answer is cut off at the depth limit: raise --max-depth.',
  results: 'The answer is cut off at the limit on results: raise --max-results.',
};

export function* mapped<From, To>(items: Iterable<From>, map: (item: From) => To): Iterable<To> {
  for (const item of items) yield map(item);
}

/** The path as RDFPath sees it: one sequence of nodes and predicates. */
export const termsOf = ({ start, hops }: FoundPath): Term[] => [
  start,
  ...hops.flatMap(({ predicate, to }) => (to === undefined ? [predicate] : [predicate, to])),
];
