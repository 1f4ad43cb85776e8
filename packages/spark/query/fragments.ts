/** A distributed plan: fragments of the algebra, which tasks run, and the exchanges of rows between them. */
import type { BlockShare } from '../../engine/index.js';
import {
  certainVariables,
  possibleVariables,
  within,
  type Expression,
  type Pattern,
  type PatternOf,
  type Variable,
} from '../../sparql/index.js';

export interface SortKey {
  readonly variable: Variable;
  readonly descending: boolean;
}

/** Which of the receiving tasks gets a row. After `gather` there is one, and it reads the senders' rows in their order. */
export type Partitioning =
  | { readonly type: 'gather' | 'broadcast' }
  | { readonly type: 'hash'; readonly keys: readonly Variable[] }
  | { readonly type: 'range'; readonly keys: readonly SortKey[] };

export interface Exchange {
  /** What stands for its rows in the receiver's pattern. */
  readonly leaf: PatternOf<'exchange'>;
  readonly senders: Relation;
  readonly partitioning: Partitioning;
}

/** A pattern that each of some tasks runs on its own part of the data. Any block but a divided one reads the whole store. */
export interface Fragment {
  readonly pattern: Pattern;
  readonly tasks: number;
  /** By task, if the pattern has a divided block. */
  readonly shares?: readonly BlockShare[];
  readonly inputs: readonly Exchange[];
  /** Whether it is one task that goes on from gathered rows, and so may as well be the driver. */
  readonly isGathered?: boolean;
  /** Whether its rows are thought to be few enough to send to every task. */
  readonly isSmall?: boolean;
}

/** The solutions of a pattern are those of all tasks of all these fragments together. */
export type Relation = readonly Fragment[];

export const SMALL_ROWS = 10_000;
const MAX_PARTITIONS = 4096;

export const tasksOf = (relation: Relation): number => relation.reduce((sum, { tasks }) => sum + tasks, 0);

export const isSmall = (relation: Relation): boolean => relation.every((fragment) => fragment.isSmall);

/** The number of tasks that receive what these send. */
export const partitionsFor = (...relations: Relation[]): number => Math.min(tasksOf(relations.flat()), MAX_PARTITIONS);

/** Puts an operator on top of each fragment. */
export const mapped = (relation: Relation, operator: (input: Pattern) => Pattern): Relation =>
  relation.map((fragment) => ({ ...fragment, pattern: operator(fragment.pattern) }));

export const certainIn = (relation: Relation, variables: Iterable<Variable>): Variable[] =>
  [...variables].filter((variable) => relation.every(({ pattern }) => certainVariables(pattern).has(variable)));

/** Hands out the exchanges and the hidden variables of one plan. */
export class Exchanges {
  private exchanges = 0;
  private variables = 0;

  variable(): Variable {
    return `?.part${++this.variables}`;
  }

  /** A variable that has the expression's value, and the rows with it. */
  bound(rows: Relation, expression: Expression): [Relation, Variable] {
    if (expression.type === 'variable') return [rows, expression.variable];
    const variable = this.variable();
    return [mapped(rows, (input) => ({ type: 'extend', input, variable, expression })), variable];
  }

  /** It carries only the needed variables. */
  of(senders: Relation, needed: Iterable<Variable>, partitioning: Partitioning): Exchange {
    const possible = possibleVariables({ type: 'union', inputs: senders.map(({ pattern }) => pattern) });
    const variables = within(new Set(needed), possible);
    const number = ++this.exchanges;
    return {
      leaf: { type: 'exchange', number, variables, certain: certainIn(senders, variables) },
      senders,
      partitioning,
    };
  }

  /** The same rows, dealt out anew. */
  repartitioned(senders: Relation, needed: Iterable<Variable>, partitioning: Partitioning): Fragment {
    const exchange = this.of(senders, needed, partitioning);
    const isGathered = partitioning.type === 'gather';
    return { pattern: exchange.leaf, tasks: isGathered ? 1 : partitionsFor(senders), inputs: [exchange], isGathered };
  }

  /** Rows that agree in the keys, bound or not, meet in one task. */
  byKeys(senders: Relation, needed: Iterable<Variable>, keys: readonly Variable[]): Fragment {
    return this.repartitioned(senders, needed, keys.length > 0 ? { type: 'hash', keys } : { type: 'gather' });
  }
}
