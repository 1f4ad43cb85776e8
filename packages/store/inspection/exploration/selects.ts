/**
 * Runs the exploration's queries inside one inspect job, and so on one snapshot. They are built as algebra, which can name
 * a stored blank node, and in which a user's text cannot become syntax.
 */
import { Plan, type QueryRun, type RunSettings } from '../../../engine/index.js';
import { textOf, type Term } from '../../../rdf/index.js';
import { selectOf, type OrderKey, type Pattern, type Select, type Variable } from '../../../sparql/index.js';

/** A part of a job, which yields for each pause. */
export type Steps<Result> = Generator<undefined, Result>;

/** The terms of the projected variables, with the empty string for an unbound one. */
export type Row = readonly Term[];

/** Starts another run on the job's snapshot. */
export type StartRun = (settings: RunSettings) => QueryRun;

export const COUNT: Variable = '?count';

export const triplePattern = (subject: string, predicate: string, object: string): Pattern => ({
  type: 'bgp',
  triples: [[subject, predicate, object]],
});

export const inGraph = (name: string, input: Pattern): Pattern => ({ type: 'graph', name, input });

export const withValues = (variables: readonly Variable[], rows: readonly Row[], pattern: Pattern): Pattern => ({
  type: 'join',
  inputs: [{ type: 'values', variables, rows }, pattern],
});

export const orderKey = (variable: Variable, descending = false): OrderKey => ({
  expression: { type: 'variable', variable },
  descending,
});

/** Projects the keys, and then the number of solutions that have them. */
export function countedBy(keys: readonly Variable[], input: Pattern): Select {
  const aggregates = [{ variable: COUNT, name: 'count', distinct: false }] as const;
  return selectOf([...keys, COUNT], { type: 'group', input, keys, aggregates }, false);
}

export const numberIn = (literal: Term): number => Number(textOf(literal));

export class Selects {
  /** Outside `GRAPH` they read the union of all graphs, unless `unionDefaultGraph` is false. */
  constructor(
    private readonly startRun: StartRun,
    private readonly settings: RunSettings,
    private readonly unionDefaultGraph = true,
  ) {}

  /** Selects whose default graph is the stored one. */
  get asStored(): Selects {
    return new Selects(this.startRun, this.settings, false);
  }

  *forEach(select: Select, visit: (row: Row) => void): Steps<void> {
    const plan = new Plan({ form: 'select', select, prefixes: {} });
    const run = this.startRun({ ...this.settings, unionDefaultGraph: this.unionDefaultGraph });
    try {
      for (const { length, columns, terms } of plan.rows(run)) {
        for (let row = 0; row < length; row++) {
          visit(plan.slots.map((slot) => (columns[slot]?.[row] ? terms.term(columns[slot][row]) : '')));
        }
        yield;
      }
    } finally {
      run.close();
    }
  }

  *rows(select: Select): Steps<Row[]> {
    const rows: Row[] = [];
    yield* this.forEach(select, (row) => rows.push(row));
    return rows;
  }

  *count(pattern: Pattern): Steps<number> {
    const [[count]] = yield* this.rows(countedBy([], pattern));
    return numberIn(count);
  }
}
