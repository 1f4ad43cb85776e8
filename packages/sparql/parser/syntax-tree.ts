/**
 * The abstract syntax tree of queries and updates: that of sparqljs, as changed by riq's own semantic actions. An
 * `offset` is where a node starts in the text.
 */
import type { Term } from '../../rdf/index.js';
import type { Aggregate, Dataset, ServiceGroup, Variable } from '../algebra/algebra.js';
import type { Operation } from '../algebra/update-algebra.js';

export interface TermNode {
  readonly type: 'term';
  readonly term: Term;
  /** An IRI or a literal that is written out has one. */
  readonly offset?: number;
}

export interface VariableNode {
  readonly type: 'variable';
  readonly variable: Variable;
  readonly offset: number;
}

export interface BlankNode {
  readonly type: 'blank';
  /** The label has its `_:` if the query gives it. Generated labels have none. */
  readonly label: string;
  readonly offset: number;
}

export type Leaf = TermNode | VariableNode | BlankNode;

export interface Wildcard {
  readonly type?: undefined;
  readonly termType: 'Wildcard';
}

export type PathNode =
  | TermNode
  | {
      readonly type: 'path';
      readonly pathType: '|' | '/' | '^' | '?' | '*' | '+' | '!';
      readonly items: readonly PathNode[];
    };

export interface TripleNode<Predicate = PathNode | VariableNode> {
  readonly subject: Leaf;
  readonly predicate: Predicate;
  readonly object: Leaf;
}

export interface OperationNode {
  readonly type: 'operation';
  readonly operator: string;
  /** EXISTS has an element here instead, and IN has a value and a list. */
  readonly args: readonly ExpressionNode[];
  /** Only a built-in call has an offset. */
  readonly offset?: number;
}

export interface AggregateNode {
  readonly type: 'aggregate';
  readonly aggregation: Aggregate['name'];
  readonly expression: ExpressionNode | Wildcard;
  readonly distinct: boolean;
  readonly separator?: string;
  readonly offset: number;
}

export type ExpressionNode =
  | TermNode
  | VariableNode
  | OperationNode
  | AggregateNode
  | {
      readonly type: 'functionCall';
      readonly function: TermNode;
      readonly args: readonly ExpressionNode[];
      readonly distinct?: boolean;
      readonly offset: number;
    };

export interface Assignment {
  readonly type?: undefined;
  readonly expression: ExpressionNode;
  readonly variable: VariableNode;
}

export interface DataBlock {
  readonly variables: readonly VariableNode[];
  readonly rows: readonly (readonly (Term | undefined)[])[];
}

/** A part of a group. sparqljs drops the braces around a lone element in a UNION branch and after EXISTS. */
export type Element =
  | { readonly type: 'bgp'; readonly triples: readonly TripleNode[] }
  | { readonly type: 'group' | 'union' | 'optional' | 'minus'; readonly patterns: readonly Element[] }
  | {
      readonly type: 'graph';
      readonly name: TermNode | VariableNode;
      readonly patterns: readonly Element[];
    }
  | {
      readonly type: 'service';
      readonly name: TermNode | VariableNode;
      readonly patterns: readonly Element[];
      readonly silent: boolean;
      readonly group: ServiceGroup;
    }
  | { readonly type: 'filter'; readonly expression: ExpressionNode }
  | { readonly type: 'bind'; readonly expression: ExpressionNode; readonly variable: VariableNode }
  | { readonly type: 'values'; readonly values: DataBlock }
  | SelectNode;

/** What all forms of query share. */
export interface Clauses {
  readonly where?: readonly Element[];
  readonly group?: readonly { readonly expression: ExpressionNode; readonly variable?: VariableNode }[];
  readonly having?: readonly ExpressionNode[];
  readonly order?: readonly { readonly expression: ExpressionNode; readonly descending?: boolean }[];
  readonly limit?: number;
  readonly offset?: number;
  readonly values?: DataBlock;
}

export interface SelectNode extends Clauses {
  readonly type: 'query';
  readonly queryType: 'SELECT';
  /** Absent for `SELECT *`. */
  readonly variables?: readonly (VariableNode | Assignment)[];
  readonly distinct?: boolean;
  readonly reduced?: boolean;
}

export type QueryNode = Clauses & {
  readonly from?: { readonly default: readonly TermNode[]; readonly named: readonly TermNode[] };
} & (
    | SelectNode
    | { readonly queryType: 'ASK' }
    | { readonly queryType: 'CONSTRUCT'; readonly template?: readonly TripleNode<TermNode | VariableNode>[] }
    | { readonly queryType: 'DESCRIBE'; readonly variables: readonly (TermNode | VariableNode | Wildcard)[] }
  );

// Updates

export interface Property {
  readonly predicate: TermNode | VariableNode;
  readonly objects: readonly GraphNode[];
}

export type GraphNode =
  | Leaf
  | { readonly type: 'properties'; readonly properties: readonly Property[]; readonly offset: number }
  | { readonly type: 'list'; readonly members: readonly GraphNode[]; readonly offset: number };

export interface Statement {
  readonly subject: GraphNode;
  readonly properties: readonly Property[];
  readonly offset: number;
}

/** Triples inside one GRAPH, or outside any. */
export interface QuadBlock {
  readonly graph?: TermNode | VariableNode;
  readonly statements: readonly Statement[];
}

export interface ModifyNode {
  readonly type: 'modify';
  readonly with?: Term;
  readonly delete: readonly QuadBlock[];
  readonly insert: readonly QuadBlock[];
  readonly dataset?: Dataset;
  readonly where: readonly Element[];
  /** The base IRI at this point of the request. */
  readonly base: string | undefined;
}

/** The operations on whole graphs need no translation. */
export type UpdateNode =
  | Extract<Operation, { silent: boolean }>
  | { readonly type: 'INSERTDATA' | 'DELETEDATA' | 'DELETEWHERE'; readonly blocks: readonly QuadBlock[] }
  | ModifyNode;
