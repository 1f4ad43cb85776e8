import { DEFAULT_GRAPH, type Quad, type Term } from '../../packages/rdf/index.js';
import type { Dataset } from '../../packages/sparql/index.js';
import { distinctBy, groupBy } from './solutions.js';

export type Triple = readonly [subject: Term, predicate: Term, object: Term];

/** A set: no triple occurs twice. */
export type Graph = readonly Triple[];

export interface Graphs {
  readonly defaultGraph: Graph;
  readonly named: ReadonlyMap<Term, Graph>;
}

export const graphOf = (triples: readonly Triple[]): Graph => distinctBy(triples, (triple) => JSON.stringify(triple));

/** Blank nodes are shared between the graphs of a store, so a merge is a union of sets. */
export const mergeGraphs = (graphs: readonly Graph[]): Graph => graphOf(graphs.flat());

/** The RDF dataset that a query sees. */
export function graphsFor(
  quads: readonly Quad[],
  clause: Dataset | undefined,
  unionDefaultGraph: boolean,
  graphs: readonly Term[] = [],
): Graphs {
  const named = new Map<Term, Graph>(graphs.map((name) => [name, []]));
  for (const [name, members] of groupBy(quads, ({ graph }) => graph)) {
    named.set(name, graphOf(members.map(({ subject, predicate, object }) => [subject, predicate, object])));
  }
  const defaultGraph = named.get(DEFAULT_GRAPH) ?? [];
  named.delete(DEFAULT_GRAPH);

  if (clause) {
    return {
      defaultGraph: mergeGraphs(clause.defaultGraphs.map((name) => named.get(name) ?? [])),
      named: new Map([...named].filter(([name]) => clause.namedGraphs.includes(name))),
    };
  }
  return { defaultGraph: unionDefaultGraph ? mergeGraphs([defaultGraph, ...named.values()]) : defaultGraph, named };
}
