import { DEFAULT_GRAPH, isBlank, isIri, isLiteral, type Quad, type Term } from '../../rdf/index.js';
import { isVariable, type TriplePattern } from '../../sparql/index.js';
import { newColumn } from '../../storage/index.js';
import type { Slots } from '../operators/context.js';
import { DistinctRows } from '../operators/distinct.js';
import { columnsOf, FIRST_VARIABLE, keepRows, type Batch, type Columns, type Rows } from '../runtime/batch.js';
import { bufferAccount } from '../runtime/memory-budget.js';
import { pausing } from '../runtime/pausing.js';
import type { QueryRun } from '../runtime/query-run.js';
import { RowSet } from '../runtime/row-set.js';
import { templatePartsOf } from './template-parts.js';

/** The slots of the subject, the predicate and the object in a batch of triples. */
const TRIPLE_SLOTS = [FIRST_VARIABLE, FIRST_VARIABLE + 1, FIRST_VARIABLE + 2];

/** Fills the template with each solution. A triple is given once, and one that is not valid RDF is left out. */
export function* construct(
  template: readonly TriplePattern[],
  rows: Rows,
  slots: Slots,
  run: QueryRun,
): Iterable<readonly Quad[]> {
  const seen = new DistinctRows(TRIPLE_SLOTS, { run, terms: run.terms }, { keepsOrder: false });
  const parts = templatePartsOf(template, (variable) => slots.of(variable), run.account());
  const places = new Map(template.map((triple, place) => [triple, place]));
  for (const solutions of rows) {
    const made: { row: number; place: number; quad: Quad }[] = [];
    for (const { patterns, rowsToFill } of solutions.length === 0 ? [] : parts) {
      const filled = rowsToFill(solutions);
      if (filled.length === 0) continue;
      const batch = keepRows(solutions, filled);
      const { length, terms } = batch;
      // A new blank node has a negative id, which lasts for this batch. No other solution can repeat its triples.
      const blankNodes: Term[] = [];
      const seenHere = patterns[0].some(isBlank) ? new RowSet(3, bufferAccount()) : undefined;
      const known = new Map<string, Int32Array>();
      const columnOf = (node: string): Int32Array => {
        if (isVariable(node)) return columnsOf(batch, [slots.of(node)])[0];
        const column = newColumn(length);
        return isBlank(node) ? column.map(() => -blankNodes.push(run.newBlankNode())) : column.fill(terms.idOf(node));
      };
      const termOf = (id: number): Term => (id < 0 ? blankNodes[-id - 1] : terms.term(id));
      for (const triple of patterns) {
        const columns = triple.map((node) => known.get(node) ?? known.set(node, columnOf(node)).get(node)!);
        const newRows =
          seenHere?.addNew(columns, length) ?? (yield* pausing(seen.addNew(triplesOf(columns, batch)), []));
        for (const row of newRows) {
          const quad = quadAt(columns, row, termOf);
          if (quad) made.push({ row: filled[row], place: places.get(triple)!, quad });
        }
      }
    }
    // The triples of one solution stay together, which reads better.
    yield made.sort((a, b) => a.row - b.row || a.place - b.place).map(({ quad }) => quad);
  }
  for (const batch of seen.deferred()) {
    const columns = columnsOf(batch, TRIPLE_SLOTS);
    const quads = Array.from({ length: batch.length }, (_, row) => quadAt(columns, row, (id) => batch.terms.term(id)));
    yield quads.filter((quad) => quad !== undefined);
  }
}

function triplesOf(nodes: readonly Int32Array[], { length, terms }: Batch): Batch {
  const columns: Columns = [];
  TRIPLE_SLOTS.forEach((slot, at) => (columns[slot] = nodes[at]));
  return { length, columns, terms };
}

function quadAt(columns: readonly Int32Array[], row: number, termOf: (id: number) => Term): Quad | undefined {
  if (columns.some((column) => column[row] === 0)) return undefined;
  const [subject, predicate, object] = columns.map((column) => termOf(column[row]));
  return isLiteral(subject) || !isIri(predicate) ? undefined : { subject, predicate, object, graph: DEFAULT_GRAPH };
}
