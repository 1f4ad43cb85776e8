/** The abstract syntax trees of RDFPath and TriAL-QL, as grammar.peggy builds them. */
import type { Term } from '../rdf/index.js';

export type Operator = '=' | '!=' | '<' | '<=' | '>' | '>=';

/** `most` is Infinity without an upper bound. */
export interface Range {
  readonly least: number;
  readonly most: number;
}

// RDFPath

/** The edges that a hop may follow. Undefined `predicates` allows all. */
export interface EdgeChoice {
  readonly predicates: readonly Term[] | undefined;
  readonly inverse: boolean;
}

export type PathStep =
  | ({ readonly type: 'hop' } & EdgeChoice)
  /** The first half of `\`: it leaves the last predicate at the end of the path. */
  | { readonly type: 'drop' }
  | { readonly type: 'test'; readonly test: Test }
  | { readonly type: 'branches'; readonly branches: readonly (readonly PathStep[])[] }
  | { readonly type: 'optional'; readonly steps: readonly PathStep[] }
  | ({ readonly type: 'repeat'; readonly steps: readonly PathStep[] } & Range);

/** A condition on a single term. */
export type Check =
  | { readonly type: 'compare'; readonly operator: Operator; readonly term: Term }
  | { readonly type: 'prefix'; readonly term: Term; readonly negated: boolean }
  | { readonly type: 'isInt'; readonly negated: boolean };

export type Test =
  | { readonly type: 'and' | 'or'; readonly parts: readonly Test[] }
  /** Without steps, the check is of the path's own last term. */
  | { readonly type: 'reaches'; readonly steps: readonly PathStep[]; readonly check?: Check }
  | {
      readonly type: 'pair';
      readonly steps: readonly PathStep[];
      readonly operator: Operator;
      readonly right: readonly PathStep[];
    };

export type ResultFunction =
  | { readonly type: 'paths'; readonly limit?: number }
  | { readonly type: 'aggregate'; readonly name: 'count' | 'sum' | 'avg' | 'min' | 'max' }
  | { readonly type: 'project'; readonly positions: readonly number[] }
  | { readonly type: 'export'; readonly form: 'triple' | 'quad' | 'rdfs' };

export interface PathQuery {
  /** Undefined for `*`. */
  readonly starts: readonly Term[] | undefined;
  readonly steps: readonly PathStep[];
  readonly result: ResultFunction;
}

// TriAL-QL

/** The positions of two joined triples. Each is followed by its witness, the sequence of terms that is its provenance. */
export const Position = { s1: 0, p1: 1, o1: 2, r1: 3, s2: 4, p2: 5, o2: 6, r2: 7 } as const;

/** A position or a constant. */
export type Operand = number | Term;

export interface Comparison {
  readonly type: 'compare';
  readonly left: Operand;
  readonly operator: Operator;
  readonly right: Operand;
}

export type Condition = Comparison | { readonly type: 'and' | 'or'; readonly parts: readonly Condition[] };

export type Source = { readonly name: string } | { readonly graph: Term };

/** Which triples or pairs count, and what is made of each. */
export interface Derivation {
  readonly output: readonly Operand[];
  readonly witness: readonly Operand[];
  /** ON and FILTER together. */
  readonly condition: Condition;
}

export type Closure = { readonly type: 'closure'; readonly side: 'left' | 'right' } & Derivation & Range;

export interface SetOperation {
  readonly type: 'union' | 'minus' | 'intersect';
  readonly witness: readonly Operand[];
}

export type Definition = { readonly left: Source } & (
  | ({ readonly type: 'select' } & Derivation)
  | ({ readonly type: 'join'; readonly right: Source } & Derivation)
  | Closure
  | (SetOperation & { readonly right: Source })
);

export type Statement =
  | { readonly type: 'assign'; readonly name: string; readonly definition: Definition }
  | {
      readonly type: 'store';
      readonly form: 'plain' | 'provenance' | 'rdfs';
      readonly source: Source;
      readonly graph: Term;
    }
  | { readonly type: 'drop'; readonly form: 'plain' | 'silent' | 'provenance'; readonly graph: Term };
