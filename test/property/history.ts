import { DEFAULT_GRAPH, isBlank, type Quad, type Term } from '../../packages/rdf/index.js';
import type { Operation } from '../../packages/sparql/index.js';
import { termsOf, type Data } from './data.js';
import type { Dice } from './dice.js';
import { named } from './terms.js';

const DROPPED = named('dropped');
const EMPTIED = named('emptied');

/** The same data, reached by way of updates: some of it is inserted, and look-alikes of it come and go. */
export function withHistory(dice: Dice, data: Data): Data {
  const keyOf = (quad: Quad): string => termsOf(quad).join(' ');
  const kept = new Set(data.flatMap(({ quads }) => quads.map(keyOf)));
  return data.map((load) => {
    // With more than a quarter deleted, compaction would soon rewrite a segment and leave no marks to read.
    const most = Math.ceil(load.quads.length / dice.pick([2, 4, 4, 10]));
    const graphs = dice.some([DROPPED, EMPTIED], 0, 2);
    const lookAlike = (): Quad => {
      const [quad, other] = [dice.pick(load.quads), dice.pick(load.quads)];
      if (graphs.length > 0 && dice.chance(0.3)) return { ...quad, graph: dice.pick(graphs) };
      const position = dice.pick(['subject', 'predicate', 'object', 'graph'] as const);
      return { ...quad, [position]: other[position] };
    };
    const deleted = dice.repeat(most >> 1, most, lookAlike);
    return {
      ...load,
      isInserted: dice.chance(0.4),
      deleted: deleted.filter((quad) => !termsOf(quad).some(isBlank) && !kept.has(keyOf(quad))),
    };
  });
}

export const deletedQuadsOf = (data: Data): Quad[] => data.flatMap(({ deleted = [] }) => deleted);

/** What follows the indexing. */
export function updatesOf(data: Data): Operation[] {
  return [
    ...data
      .filter(({ isInserted }) => isInserted)
      .map(({ quads, deleted = [] }): Operation => ({ type: 'insert', quads: [...quads, ...deleted] })),
    { type: 'drop', graph: DROPPED, silent: true },
    { type: 'delete', quads: deletedQuadsOf(data) },
  ];
}

/** The graphs that exist whether or not any quad is left in them. */
export const lastingGraphsOf = (data: Data): Term[] =>
  deletedQuadsOf(data)
    .map(({ graph }) => graph)
    .filter((graph) => graph !== DROPPED && graph !== DEFAULT_GRAPH);
