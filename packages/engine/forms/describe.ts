import { DEFAULT_GRAPH, Tag, type Quad, type Term } from '../../rdf/index.js';
import { BATCH_ROWS } from '../../storage/index.js';
import { GraphSet } from '../dataset/graph-set.js';
import { MergedView } from '../dataset/merged-view.js';
import { onlySlots, translate, type Rows, type Slot } from '../runtime/batch.js';
import type { QueryRun } from '../runtime/query-run.js';
import { RowSet } from '../runtime/row-set.js';

/**
 * DESCRIBE gives the concise bounded descriptions of the resources: their triples in any graph of the dataset, and those of the blank
 * nodes that these lead to.
 */
export function* describe(
  resources: readonly Term[],
  rows: Rows,
  slots: readonly Slot[],
  run: QueryRun,
): Iterable<readonly Quad[]> {
  const { terms } = run;
  // In order of arrival, which makes it the queue too.
  const nodes = new RowSet(1, run.account());
  const add = (ids: Int32Array): void => void nodes.add([ids], ids.length);
  add(Int32Array.from(resources, (resource) => terms.idOf(resource)));
  for (const batch of slots.length > 0 ? rows : []) {
    for (const column of translate(onlySlots(batch, slots), terms).columns)
      if (column) add(column.filter((id) => id !== 0));
    yield [];
  }

  const { dataset } = run.settings;
  const members = dataset ? [...new Set([...dataset.defaultGraphs, ...dataset.namedGraphs])] : 'all';
  const view = new MergedView(run, new GraphSet(run, members, false));
  for (let done = 0; done < nodes.count;) {
    const subjects = nodes.column(0, done, (done = Math.min(done + BATCH_ROWS, nodes.count)));
    const wanted = [false, true, true, false] as const;
    for (const { rows, found } of view.match({
      length: subjects.length,
      bound: [subjects, 0, 0, 0],
      wanted,
      once: false,
      counted: false,
    })) {
      const [predicates, objects] = [found[1]!, found[2]!];
      add(objects.filter((id) => terms.tagOf(id) === Tag.blank));
      yield Array.from(rows, (row, at) => ({
        subject: terms.term(subjects[row]),
        predicate: terms.term(predicates[at]),
        object: terms.term(objects[at]),
        graph: DEFAULT_GRAPH,
      }));
    }
  }
}
