/**
 * The operator interface, and the pipeline that connects steps. Execution is vectorised and pull-based: an operator is
 * a generator that takes a batch of rows and yields that batch joined with its pattern.
 */
import { BATCH_ROWS, gather, type Source } from '../../storage/index.js';
import type { GraphSet } from '../dataset/graph-set.js';
import {
  allPairs,
  concat,
  GRAPH,
  PAUSE,
  pickRows,
  splitByBoundness,
  translate,
  withColumn,
  type Batch,
  type Rows,
  unitBatch,
} from '../runtime/batch.js';
import type { MemoryAccount } from '../runtime/memory-budget.js';
import type { QueryRun } from '../runtime/query-run.js';
import type { TermSpace } from '../runtime/term-space.js';
import { morselOf } from '../runtime/morsel.js';

const noGraphs = (): undefined => undefined;

/** Where operators run: on one segment, a global index or a merged view. They cannot tell which. */
export class Scope {
  private readonly states = new Map<object, unknown>();

  /**
   * `memory` pays for what is kept as long as the scope is. `graphs` are those of a source that spans segments, for a text
   * search, which reads each segment's own index.
   */
  constructor(
    readonly run: QueryRun,
    readonly source: Source,
    readonly terms: TermSpace,
    readonly memory: MemoryAccount,
    readonly graphs: () => GraphSet | undefined = noGraphs,
  ) {}

  /** What an operator keeps for this scope, such as its join order or its hash table. */
  stateOf<State>(owner: object, create: () => State): State {
    if (!this.states.has(owner)) this.states.set(owner, create());
    return this.states.get(owner) as State;
  }
}

/** Turns a batch into any number of others. The input is never empty; the output may be in any term space. */
export interface Step {
  run(input: Batch, scope: Scope): Rows;
  /** It takes a batch in any space, and gains nothing from a fuller one. Other steps need the scope's space. */
  readonly rowWise?: boolean;
  /** Its name in `explain --analyze`. A step that chooses while it runs tells its record instead. */
  readonly algorithm?: string;
  /** Given the seed of a morsel, it yields only that share of its rows. */
  readonly divides?: boolean;
}

/** Runs a step on a batch that may be the seed of a morsel. */
export function runStep(step: Step, input: Batch, scope: Scope): Rows {
  const morsel = step.divides ? undefined : morselOf(input);
  if (!morsel) return step.run(input, scope);
  return morsel.index === 0 ? step.run(unitBatch(input.terms), scope) : [];
}

/** A compiled pattern. Running it gives the join of the input with the pattern's solutions. */
export interface Operator extends Step {
  /** A guess at the number of the pattern's own solutions. */
  size(scope: Scope): number;
  /** A guess at how many of them share a value of one variable, if that is more than one. */
  readonly fanOut?: number;
}

/**
 * Feeds each step's batches to the next. Small batches are saved up, since a step has a cost for each: at first not at
 * all, so that the first rows come quickly, and then more and more.
 */
export function* runSteps(steps: readonly Step[], input: Batch, scope: Scope): Rows {
  const running: { index: number; batches: Iterator<Batch> }[] = [];
  const queues: ({ batches: Batch[]; rows: number; enough: number } | undefined)[] = [];
  const start = (index: number, batch: Batch): void => {
    running.push({ index, batches: runStep(steps[index], batch, scope)[Symbol.iterator]() });
  };
  const flush = (index: number): void => {
    const queue = queues[index]!;
    queue.enough = Math.min(Math.max(queue.enough, queue.rows) * 4, BATCH_ROWS / 2);
    queue.rows = 0;
    start(index, concat(queue.batches.splice(0)));
  };
  try {
    start(0, input);
    for (let drained = 0; running.length > 0 || ++drained < queues.length;) {
      if (running.length === 0) {
        if (queues[drained]?.rows) flush(drained);
        continue;
      }
      const { index, batches } = running[running.length - 1];
      const next = batches.next();
      if (next.done) {
        running.pop();
      } else if (next.value.length === 0 || index === steps.length - 1) {
        yield next.value;
      } else if (steps[index + 1].rowWise) {
        start(index + 1, next.value);
      } else {
        const queue = (queues[index + 1] ??= { batches: [], rows: 0, enough: 1 });
        queue.batches.push(translate(next.value, scope.terms));
        if ((queue.rows += next.value.length) >= queue.enough) flush(index + 1);
      }
    }
  } finally {
    while (running.length > 0) running.pop()!.batches.return?.();
  }
}

/** An operator followed by steps that do not change its size much. */
export function followedBy(first: Operator, steps: readonly Step[]): Operator {
  const all = [first, ...steps];
  return steps.length === 0
    ? first
    : { run: (input, scope) => runSteps(all, input, scope), size: (scope) => first.size(scope), divides: true };
}

/** Gives each row an active graph, by repeating those that have none for every graph. */
export const bindGraph: Step = {
  *run(input, scope) {
    for (const part of splitByBoundness(input, [GRAPH])) {
      if (part.columns[GRAPH]) {
        yield part;
        continue;
      }
      for (const graphs of scope.source.graphs()) {
        yield PAUSE;
        for (const [rows, positions] of allPairs(part.length, graphs.length)) {
          yield withColumn(pickRows(part, rows), GRAPH, gather(graphs, positions));
        }
      }
    }
  },
};
