import { DEFAULT_GRAPH, type Quad, type Term } from '../../rdf/index.js';
import type { QueryRun } from '../runtime/query-run.js';
import { GraphSet } from './graph-set.js';

/** Every quad of the snapshot, graph by graph within each segment. Given a graph, only its triples, without its name. */
export function* allQuads(run: QueryRun, only?: Term): Iterable<readonly Quad[]> {
  const graphs = new GraphSet(run, only === undefined ? 'all' : [only], true);
  run.reader.expect?.(() => graphs.segments);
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
