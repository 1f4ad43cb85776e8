/** The runtime profile of an operator: its algorithms, its estimated and actual rows, and its time. */
import type { Query } from '../../sparql/index.js';
import type { Scope, Step } from '../operators/operator.js';
import type { Batch, Rows } from '../runtime/batch.js';

/** What one operator did, added up over all groups. */
export interface AnalyzedOperator {
  readonly operator: string;
  /** The algorithms that it chose, such as `hash join`. There may be several, since it chooses in each group and as rows come. */
  readonly algorithms: readonly string[];
  /** For a step of a join, what the planner expected it to make of the rows that it really got. */
  readonly estimatedRows: number;
  readonly rows: number;
  /** It includes the time of its children. */
  readonly milliseconds: number;
  /** They are in the order in which they first ran. Those that never ran are left out. */
  readonly children: readonly AnalyzedOperator[];
}

/** An operator's estimate, from those of its children. */
export type Derivation = (estimates: readonly number[]) => number;

/** The running totals of an operator in a plan that was compiled to be analysed. Other plans have none, and pay nothing. */
export class OperatorRecord {
  private readonly children = new Set<OperatorRecord>();
  private readonly steps = new Map<string, OperatorRecord>();
  private readonly algorithms = new Set<string>();
  private estimatedRows = 0;
  private rows = 0;
  private milliseconds = 0;

  constructor(
    /** They shorten the IRIs in the labels of children. */
    readonly prefixes: Query['prefixes'],
    private readonly label = '',
    private readonly parent?: OperatorRecord,
    private readonly derive?: Derivation,
  ) {}

  child(label: string, derive?: Derivation): OperatorRecord {
    return new OperatorRecord(this.prefixes, label, this, derive);
  }

  /** A step has one record, whatever its place in the join orders of different groups. */
  step(label: string): OperatorRecord {
    if (!this.steps.has(label)) this.steps.set(label, this.child(label));
    return this.steps.get(label)!;
  }

  noteAlgorithm(name: string): void {
    this.algorithms.add(name);
  }

  expect(rows: number): void {
    this.estimatedRows += rows;
  }

  /** The step's `run`, with its rows and its time added to this record. */
  measure(step: Step, expect?: (input: Batch, scope: Scope) => number): Step['run'] {
    return (input, scope) => {
      this.parent?.children.add(this);
      return this.timed(() => {
        this.expect(expect?.(input, scope) ?? 0);
        return step.run(input, scope);
      });
    };
  }

  /** Records work that was done before the plan was made, and that nothing estimates. */
  note(rows: number, milliseconds: number): void {
    this.parent?.children.add(this);
    this.estimatedRows = this.rows = rows;
    this.milliseconds = milliseconds;
  }

  analyzedChildren(): AnalyzedOperator[] {
    return Array.from(this.children, (child) => {
      const children = child.analyzedChildren();
      return {
        operator: child.label,
        algorithms: [...child.algorithms],
        estimatedRows: Math.ceil(child.derive?.(children.map((each) => each.estimatedRows)) ?? child.estimatedRows),
        rows: child.rows,
        milliseconds: Number(child.milliseconds.toFixed(3)),
        children,
      };
    });
  }

  private *timed(start: () => Rows): Rows {
    let since = performance.now();
    for (const batch of start()) {
      this.milliseconds += performance.now() - since;
      this.rows += batch.length;
      yield batch;
      since = performance.now();
    }
    this.milliseconds += performance.now() - since;
  }
}
