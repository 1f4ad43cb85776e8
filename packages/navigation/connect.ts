/** Shortest path between two nodes, by bidirectional breadth-first search. */
import {
  GRAPH,
  meet,
  ORIGIN,
  PAUSE,
  Search,
  withColumn,
  type Batch,
  type QueryRun,
  type Rows,
  type Scope,
  type Step,
} from '../engine/index.js';
import type { Term } from '../rdf/index.js';
import { BATCH_ROWS, gather, newColumn } from '../storage/index.js';
import { AFTER_EDGE, batchOf, edgesAt, edgeSources, firstGraph, NODE, PREDICATE, scopeOfAllGraphs } from './edges.js';
import type { FoundHop, Outcome, Work } from './outcome.js';
import type { EdgeChoice } from './syntax-tree.js';

export interface Connection {
  readonly from: Term;
  readonly to: Term;
  /** The predicates that may be followed. Undefined allows all. */
  readonly predicates: readonly Term[] | undefined;
  readonly direction: 'forward' | 'backward' | 'both';
}

const PARENT = AFTER_EDGE;
/** This column is 1 where the search went from an object to its subject. */
const INVERSE = PARENT + 1;

/** One hop in term ids. `from` is the end nearer to the connection's start. The graph is 0 until it is known. */
interface Link {
  readonly from: number;
  readonly predicate: number;
  readonly to: number;
  readonly isForward: boolean;
  readonly graph: number;
}

function stepAlong(choices: readonly EdgeChoice[]): Step {
  return {
    *run(states, scope) {
      for (const choice of choices) {
        for (const edges of edgesAt(states, choice, false, scope)) {
          if (edges.length === 0) yield PAUSE;
          else {
            const parents = gather(states.columns[PARENT]!, edges.columns[ORIGIN]!);
            const inverse = newColumn(edges.length).fill(Number(choice.inverse));
            yield withColumn(withColumn(edges, PARENT, parents), INVERSE, inverse);
          }
        }
      }
    },
  };
}

function* seedsAt(node: number, choices: readonly EdgeChoice[], withinGraph: boolean, scope: Scope): Rows {
  const orphans = (batch: Batch): Batch => withColumn(batch, PARENT, newColumn(batch.length).fill(-1));
  if (!withinGraph) yield orphans(batchOf(1, { [NODE]: Int32Array.of(node) }, scope.terms));
  else for (const choice of choices) for (const batch of edgeSources(node, choice, true, scope)) yield orphans(batch);
}

/** Follows parent pointers from the state where the searches met back to this search's seed. */
function* linksOf(search: Search, number: number, isBehind: boolean): Work<Link[]> {
  const links: Link[] = [];
  let child: Batch | undefined;
  for (const state of search.ancestry(number)) {
    if (child) {
      const [near, predicate, inverse, graph] = [NODE, PREDICATE, INVERSE, GRAPH].map(
        (slot) => child!.columns[slot]?.[0] ?? 0,
      );
      const far = state.columns[NODE]![0];
      const [from, to] = isBehind ? [near, far] : [far, near];
      links.push({ from, predicate, to, isForward: Boolean(inverse) === isBehind, graph });
    }
    child = state;
    yield PAUSE;
  }
  return links;
}

/** The search has no use for the graphs of its many edges, so only those of the connection are looked up. */
function* hopsOf(links: readonly Link[], scope: Scope): Work<FoundHop[]> {
  const { terms } = scope;
  const column = (idOf: (link: Link) => number): Int32Array => Int32Array.from(links, idOf);
  const graphs = column(({ graph }) => graph);
  if (graphs.includes(0)) {
    const bound = [
      column(({ from, to, isForward }) => (isForward ? from : to)),
      column(({ predicate }) => predicate),
      column(({ from, to, isForward }) => (isForward ? to : from)),
      0,
    ] as const;
    const wanted = [false, false, false, true] as const;
    const scan = { length: links.length, bound, wanted, once: false, counted: false };
    for (const { rows, found } of scope.source.match(scan)) {
      rows.forEach((row, at) => (graphs[row] = firstGraph(graphs[row], found[3]![at], terms)));
      yield PAUSE;
    }
  }
  return links.map(({ from, predicate, to, isForward }, at) => ({
    from: terms.term(from),
    predicate: terms.term(predicate),
    to: terms.term(to),
    direction: isForward ? 'forward' : 'backward',
    graph: terms.term(graphs[at]),
  }));
}

/** Finds one shortest path, or none. */
export function* connect(ends: Connection, withinGraph: boolean, maxDepth: number, run: QueryRun): Work<Outcome> {
  const { from, to, predicates, direction } = ends;
  if (from === to) return { type: 'paths', items: [{ start: from, hops: [] }] };
  const scope = scopeOfAllGraphs(run);
  const inverses = direction === 'both' ? [false, true] : [direction === 'backward'];
  const sides = [from, to].map((end, side) => {
    const choices = inverses.map((inverse) => ({ predicates, inverse: inverse !== (side === 1) }));
    const space = {
      step: stepAlong(choices),
      stateSlots: withinGraph ? [GRAPH, NODE] : [NODE],
      trailSlots: [PARENT, PREDICATE, INVERSE],
      numberSlot: PARENT,
    };
    return { search: new Search(space, scope), seeds: seedsAt(run.terms.idOf(end), choices, withinGraph, scope) };
  });
  const [ahead, behind] = sides;
  const meeting = yield* meet([ahead.search, behind.search], [ahead.seeds, behind.seeds], maxDepth);
  if (meeting === 'apart') return { type: 'paths', items: [] };
  if (meeting === 'too far') return { type: 'paths', items: [], cutOff: 'depth' };
  const first = yield* linksOf(ahead.search, meeting[0], false);
  const links = first.reverse().concat(yield* linksOf(behind.search, meeting[1], true));
  const hops: FoundHop[] = [];
  for (let at = 0; at < links.length; at += BATCH_ROWS) {
    hops.push(...(yield* hopsOf(links.slice(at, at + BATCH_ROWS), scope)));
  }
  return { type: 'paths', items: [{ start: from, hops }] };
}
