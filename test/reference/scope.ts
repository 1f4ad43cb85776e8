import type { Term } from '../../packages/rdf/index.js';
import type { Graph, Triple } from './dataset.js';
import type { Run } from './run.js';
import { groupBy, type Row } from './solutions.js';

/** Where a pattern is evaluated. */
export interface Scope {
  readonly run: Run;
  readonly named: ReadonlyMap<Term, Graph>;
  readonly active: Graph;
  /** The bindings that an enclosing EXISTS has made constants. Every solution in this scope includes them. */
  readonly pinned: Row;
}

/** For each of the three positions, a graph's triples by their term there. Paths and EXISTS look up a node at a time. */
const lookups = new WeakMap<Graph, Map<Term, Triple[]>[]>();

function triplesWith(graph: Graph, position: number, term: Term): Graph {
  if (!lookups.has(graph)) lookups.set(graph, []);
  const lookup = (lookups.get(graph)![position] ??= groupBy(graph, (triple) => triple[position]));
  return lookup.get(term) ?? [];
}

/** The triples of the active graph that have the given terms. */
export function scan({ run, active }: Scope, subject?: Term, predicate?: Term, object?: Term): Triple[] {
  const wanted = [subject, predicate, object];
  const position = [0, 2, 1].find((each) => wanted[each] !== undefined);
  const candidates = position === undefined ? active : triplesWith(active, position, wanted[position]!);
  run.spend(1 + candidates.length);
  return candidates.filter((triple) => wanted.every((term, each) => term === undefined || term === triple[each]));
}
