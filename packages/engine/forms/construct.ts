import { DEFAULT_GRAPH, isBlank, isIri, isLiteral, type Quad } from '../../rdf/index.js';
import { isVariable, type TriplePattern } from '../../sparql/index.js';
import { newColumn } from '../../storage/index.js';
import type { Slots } from '../operators/context.js';
import { columnsOf, keepRows, translate, type Rows } from '../runtime/batch.js';
import type { QueryRun } from '../runtime/query-run.js';
import { RowSet } from '../runtime/row-set.js';
import { templatePartsOf } from './template-parts.js';

/** Fills the template with each solution. A triple is given once, and one that is not valid RDF is left out. */
export function* construct(
  template: readonly TriplePattern[],
  rows: Rows,
  slots: Slots,
  run: QueryRun,
): Iterable<readonly Quad[]> {
  const { terms } = run;
  const seen = new RowSet(3, run.account());
  const parts = templatePartsOf(template, (variable) => slots.of(variable), run.account());
  const places = new Map(template.map((triple, place) => [triple, place]));
  for (const found of rows) {
    const solutions = translate(found, terms);
    const made: { row: number; place: number; quad: Quad }[] = [];
    for (const { patterns, rowsToFill } of solutions.length === 0 ? [] : parts) {
      const filled = rowsToFill(solutions);
      if (filled.length === 0) continue;
      const batch = keepRows(solutions, filled);
      const known = new Map<string, Int32Array>();
      const columnOf = (node: string): Int32Array => {
        if (isVariable(node)) return columnsOf(batch, [slots.of(node)])[0];
        const column = newColumn(batch.length);
        return isBlank(node) ? column.map(() => terms.idOf(run.newBlankNode())) : column.fill(terms.idOf(node));
      };
      for (const triple of patterns) {
        const columns = triple.map((node) => known.get(node) ?? known.set(node, columnOf(node)).get(node)!);
        for (const row of seen.addNew(columns, batch.length)) {
          if (columns.some((column) => column[row] === 0)) continue;
          const [subject, predicate, object] = columns.map((column) => terms.term(column[row]));
          if (isLiteral(subject) || !isIri(predicate)) continue;
          const quad = { subject, predicate, object, graph: DEFAULT_GRAPH };
          made.push({ row: filled[row], place: places.get(triple)!, quad });
        }
      }
    }
    // The triples of one solution stay together, which reads better.
    yield made.sort((a, b) => a.row - b.row || a.place - b.place).map(({ quad }) => quad);
  }
}
