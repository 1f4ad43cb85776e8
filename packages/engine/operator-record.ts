import type { Query } from '../sparql/index.js';
import type { Batch, Rows } from './batch.js';
import type { Scope, Step } from './operator.js';

/** What one operator did, added up over all groups. */
export interface AnalyzedOperator {
  readonly operator: string;
  /** What the planner expected it to make of the rows that it really got. */
  readonly estimatedRows: number;
  readonly rows: number;
  /** With the time of its children. */
  readonly milliseconds: number;
  /** In the order in which they first ran. Those that never ran are left out. */
  readonly children: readonly AnalyzedOperator[];
}

/** The running totals of an operator in a plan that was compiled to be analysed. Other plans have none, and pay nothing. */
export class OperatorRecord {
  private readonly children = new Set<OperatorRecord>();
  private estimatedRows = 0;
  private rows = 0;
  private milliseconds = 0;

  constructor(
    /** For the labels of children. */
    readonly prefixes: Query['prefixes'],
    private readonly label = '',
    private readonly parent?: OperatorRecord,
  ) {}

  child(label: string): OperatorRecord {
    return new OperatorRecord(this.prefixes, label, this);
  }

  /** The step's `run`, with its rows and its time added to this record. */
  measure(step: Step, expect: (input: Batch, scope: Scope) => number): Step['run'] {
    return (input, scope) => {
      this.parent?.children.add(this);
      return this.timed(() => {
        this.estimatedRows += expect(input, scope);
        return step.run(input, scope);
      });
    };
  }

  /** For work that was done before the plan was made, and that nothing estimates. */
  note(rows: number, milliseconds: number): void {
    this.parent?.children.add(this);
    this.estimatedRows = this.rows = rows;
    this.milliseconds = milliseconds;
  }

  analyzedChildren(): AnalyzedOperator[] {
    return Array.from(this.children, (child) => ({
      operator: child.label,
      estimatedRows: Math.round(child.estimatedRows),
      rows: child.rows,
      milliseconds: Number(child.milliseconds.toFixed(3)),
      children: child.analyzedChildren(),
    }));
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
