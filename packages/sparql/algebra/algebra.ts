/** The SPARQL algebra, as immutable trees: what the parser gives, and what the optimiser and the pruner rewrite. */
import type { Term } from '../../rdf/index.js';
import type { Search } from '../../text/index.js';

/**
 * A variable with its question mark, which no term starts with. Variables that the translation makes up (for blank
 * nodes, the inner nodes of paths, aggregates and group keys) start with `?.`, so no query can name them.
 */
export type Variable = `?${string}`;

export const isVariable = (node: string): node is Variable => node.charCodeAt(0) === 0x3f;
export const isHidden = (variable: Variable): boolean => variable.charCodeAt(1) === 0x2e;

/** Subject, predicate and object: each a term or a variable. */
export type TriplePattern = readonly [subject: string, predicate: string, object: string];

export type Path =
  | { readonly type: 'link'; readonly predicate: Term }
  | { readonly type: 'inverse'; readonly path: Path }
  | { readonly type: 'sequence' | 'alternative'; readonly paths: readonly Path[] }
  | { readonly type: 'zeroOrOne' | 'zeroOrMore' | 'oneOrMore'; readonly path: Path }
  /** One step forwards by any predicate but these. `!(a|^b)` is an alternative of this and its inverse. */
  | { readonly type: 'negated'; readonly predicates: readonly Term[] };

export type Expression =
  | { readonly type: 'term'; readonly term: Term }
  | { readonly type: 'variable'; readonly variable: Variable }
  /** `NOT EXISTS` is `!` of this. */
  | { readonly type: 'exists'; readonly pattern: Pattern }
  /**
   * A dynamic filter, which only the optimiser makes: the variable does not sort after the last row that the top-k of this
   * number holds so far. It may be true for any row, since the top-k itself decides. `secondKey` is the
   * variable that breaks ties, if it ascends and is the same variable here.
   */
  | { readonly type: 'threshold'; readonly variable: Variable; readonly topK: number; readonly secondKey?: Variable }
  /**
   * `name` is an operator (`&&` and `||` with two or more operands, `!`, `=`, `!=`, `<`, `<=`, `>`, `>=`, `+`, `-`,
   * `*`, `/`, `unary+`, `unary-`), `in` or `notin` (the tested value first), a built-in in lower case (`isuri` and
   * `uri` become `isiri` and `iri`), or a function's IRI as a term. `iri` gets the query's base, if it has one, as a
   * second argument.
   */
  | { readonly type: 'call'; readonly name: string; readonly args: readonly Expression[] };

export interface Aggregate {
  /** The hidden variable that stands for the aggregate in the expressions above its group. */
  readonly variable: Variable;
  readonly name: 'count' | 'sum' | 'avg' | 'min' | 'max' | 'sample' | 'group_concat';
  readonly distinct: boolean;
  /** Absent for `COUNT(*)`. Below `COUNT(DISTINCT *)`, the only hidden variables in scope are group keys. */
  readonly expression?: Expression;
  readonly separator?: string;
}

export const ignoresRepeats = ({ distinct, name }: Aggregate): boolean =>
  distinct || name === 'min' || name === 'max' || name === 'sample';

export interface OrderKey {
  readonly expression: Expression;
  readonly descending: boolean;
}

/** A query's or subquery's modifiers, applied in this order: sort, project, remove duplicates, slice. */
export interface Select {
  readonly type: 'select';
  readonly input: Pattern;
  readonly order: readonly OrderKey[];
  /** `SELECT *` is spelled out, in order of first appearance. */
  readonly variables: readonly Variable[];
  /** Also true for REDUCED. */
  readonly distinct: boolean;
  readonly offset: number;
  /** Infinity without LIMIT. */
  readonly limit: number;
}

export function selectOf(variables: readonly Variable[], input: Pattern, distinct: boolean): Select {
  return { type: 'select', input, variables, distinct, order: [], offset: 0, limit: Infinity };
}

export const isSliced = ({ offset, limit }: Select): boolean => offset > 0 || limit < Infinity;

/** Whether every sort key is a projected variable, so that DISTINCT may come before the sort. */
export const sortsByProjection = ({ order, variables }: Select): boolean =>
  order.every(({ expression }) => expression.type === 'variable' && variables.includes(expression.variable));

/** A pattern in braces that means the same under any prologue, but for the base that its calls of IRI need. */
export interface ServiceGroup {
  readonly text: string;
  readonly base?: string;
}

/** The algebra of SPARQL 1.1, section 18. The empty pattern `{}` is a BGP without triples. */
export type Pattern =
  | { readonly type: 'bgp'; readonly triples: readonly TriplePattern[] }
  /** Links, and inverses and sequences at the top of a path, are already triples and further paths. */
  | { readonly type: 'path'; readonly subject: string; readonly path: Path; readonly object: string }
  /**
   * A text search: the matches of a triple pattern whose object, a variable, is a string literal that the search finds.
   * No variable is in it twice. With `graph` there is a solution for each stored graph that has the triple, and that of
   * the default graph leaves the variable unbound.
   */
  | {
      readonly type: 'text';
      readonly triple: TriplePattern;
      readonly search: Search;
      readonly score?: Variable;
      readonly graph?: Variable;
    }
  /** A union without inputs has no solution: the pruner leaves one in place of a dead pattern. */
  | { readonly type: 'join' | 'union'; readonly inputs: readonly Pattern[] }
  | { readonly type: 'optional'; readonly left: Pattern; readonly right: Pattern; readonly condition?: Expression }
  | { readonly type: 'minus'; readonly left: Pattern; readonly right: Pattern }
  | { readonly type: 'filter'; readonly input: Pattern; readonly condition: Expression }
  | { readonly type: 'extend'; readonly input: Pattern; readonly variable: Variable; readonly expression: Expression }
  | {
      readonly type: 'values';
      readonly variables: readonly Variable[];
      readonly rows: readonly (readonly (Term | undefined)[])[];
    }
  | { readonly type: 'graph'; readonly name: string; readonly input: Pattern }
  /** A leaf, since its pattern is for the endpoint to evaluate. The endpoint is an IRI or a variable. */
  | {
      readonly type: 'service';
      readonly endpoint: string;
      readonly silent: boolean;
      readonly group: ServiceGroup;
      /** The variables that are in scope in the braces. */
      readonly variables: readonly Variable[];
      /** Those for which values may be sent: every solution binds them, and each request draws on the same solutions. */
      readonly bindable: readonly Variable[];
    }
  /** A leaf that only a distributed plan has: the rows that an earlier stage sends. All of them bind the `certain` variables. */
  | {
      readonly type: 'exchange';
      readonly number: number;
      readonly variables: readonly Variable[];
      readonly certain: readonly Variable[];
    }
  /**
   * Binds its keys and its aggregates' variables, nothing else. Key expressions are `extend`s below it. With no keys
   * there is exactly one group, even for no input.
   */
  | {
      readonly type: 'group';
      readonly input: Pattern;
      readonly keys: readonly Variable[];
      readonly aggregates: readonly Aggregate[];
    }
  | Select;

export type PatternOf<Type extends Pattern['type']> = Pattern & { readonly type: Type };

/** The graphs named by FROM and FROM NAMED, or by the protocol. */
export interface Dataset {
  readonly defaultGraphs: readonly Term[];
  readonly namedGraphs: readonly Term[];
}

/** Every form has a `select`: it projects the template's variables, the described variables, or none for ASK. */
export type Query = {
  readonly select: Select;
  readonly dataset?: Dataset;
  /** Namespace IRIs by prefix, for writers that abbreviate. */
  readonly prefixes: Readonly<Record<string, string>>;
  /** Those of the prefixes that the text uses without declaring them. */
  readonly predeclared?: readonly string[];
  /** The predicates of the query hints that were left out of the pattern. */
  readonly hints?: readonly Term[];
} & (
  | { readonly form: 'select' | 'ask' }
  /** Blank nodes in the template are blank node terms. */
  | { readonly form: 'construct'; readonly template: readonly TriplePattern[] }
  | { readonly form: 'describe'; readonly resources: readonly Term[] }
);
