import { DEFAULT_GRAPH, isBlank, isIri, isLiteral, Tag, type Quad, type Term } from '../rdf/index.js';
import { isVariable, type TriplePattern } from '../sparql/index.js';
import { BATCH_ROWS, newColumn } from '../storage/index.js';
import { GraphSet } from './dataset/graph-set.js';
import { MergedView } from './dataset/merged-view.js';
import type { Slots } from './operators/context.js';
import { columnsOf, onlySlots, translate, type Rows, type Slot } from './runtime/batch.js';
import type { QueryRun } from './runtime/query-run.js';
import { RowSet } from './runtime/row-set.js';

/** Fills the template with each solution. A triple is given once, and one that is not valid RDF is left out. */
export function* construct(
  template: readonly TriplePattern[],
  rows: Rows,
  slots: Slots,
  run: QueryRun,
): Iterable<readonly Quad[]> {
  const { terms } = run;
  const seen = new RowSet(3, run.account());
  const blankNodes = [...new Set(template.flat().filter(isBlank))];
  for (const found of rows) {
    const batch = translate(found, terms);
    const { length } = batch;
    const fresh = new Map(
      blankNodes.map((node) => [node, newColumn(length).map(() => terms.idOf(run.newBlankNode()))]),
    );
    const columnOf = (node: string): Int32Array =>
      isVariable(node)
        ? columnsOf(batch, [slots.of(node)])[0]
        : (fresh.get(node) ?? newColumn(length).fill(terms.idOf(node)));
    const made: { row: number; quad: Quad }[] = [];
    for (const triple of length === 0 ? [] : template) {
      const columns = triple.map(columnOf);
      for (const row of seen.addNew(columns, length)) {
        if (columns.some((column) => column[row] === 0)) continue;
        const [subject, predicate, object] = columns.map((column) => terms.term(column[row]));
        if (!isLiteral(subject) && isIri(predicate))
          made.push({ row, quad: { subject, predicate, object, graph: DEFAULT_GRAPH } });
      }
    }
    // The triples of one solution stay together, which reads better.
    yield made.sort((a, b) => a.row - b.row).map(({ quad }) => quad);
  }
}

/**
 * The concise bounded descriptions of the resources: their triples in any graph of the dataset, and those of the blank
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

/** Every quad of the snapshot, graph by graph within each segment. Given a graph, only its triples, without its name. */
export function* allQuads(run: QueryRun, only?: Term): Iterable<readonly Quad[]> {
  const graphs = new GraphSet(run, only === undefined ? 'all' : [only], true);
  for (const info of graphs.segments) {
    const segment = run.open(info);
    const source = graphs.sourceIn(segment, true);
    const { dictionary } = segment;
    const terms = new Array<Term | undefined>(dictionary.count + 1);
    const term = (id: number): Term => (terms[id] ??= dictionary.term(id));
    for (const names of source?.graphs() ?? []) {
      const wanted = [true, true, true, false] as const;
      for (const { rows, found } of source!.match({
        length: names.length,
        bound: [0, 0, 0, names],
        wanted,
        once: false,
        counted: false,
      })) {
        yield Array.from(rows, (row, at) => ({
          subject: term(found[0]![at]),
          predicate: term(found[1]![at]),
          object: term(found[2]![at]),
          graph: only === undefined ? term(names[row]) : DEFAULT_GRAPH,
        }));
      }
    }
    segment.release();
  }
}
