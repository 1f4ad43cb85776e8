import type { Quad, Term } from '../../rdf/index.js';
import type { Dataset, Select } from './algebra.js';

/** Each a term or a variable. The graph may be the default graph, and WITH has already taken its place. */
export type QuadPattern = readonly [subject: string, predicate: string, object: string, graph: string];

/** One operation of SPARQL 1.1 Update. A graph is an IRI or the default graph. */
export type Operation =
  /** INSERT DATA and DELETE DATA. Blank nodes are new ones, unless they are `stored` ones. */
  | { readonly type: 'insert' | 'delete'; readonly quads: readonly Quad[]; readonly stored?: boolean }
  | {
      readonly type: 'modify';
      readonly delete: readonly QuadPattern[];
      /** Its blank nodes are new for each solution. */
      readonly insert: readonly QuadPattern[];
      /** It projects the variables of both templates. */
      readonly select: Select;
      /** From USING and USING NAMED. */
      readonly dataset?: Dataset;
      /** From WITH: without a dataset it is the default graph of the pattern, and the named graphs stay as they are. */
      readonly with?: Term;
      /** The predicates of the query hints that were left out of the pattern. */
      readonly hints?: readonly Term[];
    }
  | { readonly type: 'load'; readonly source: string; readonly graph: Term; readonly silent: boolean }
  | {
      readonly type: 'clear' | 'drop';
      /** A graph's name, or `named` or `all`, which no term is encoded as. */
      readonly graph: Term;
      readonly silent: boolean;
    }
  | { readonly type: 'create'; readonly graph: Term; readonly silent: boolean }
  | { readonly type: 'add' | 'copy' | 'move'; readonly from: Term; readonly to: Term; readonly silent: boolean };
