/** Adjacency look-ups for navigation: batched scans of the edges at given nodes, through the merged view. */
import {
  FIRST_VARIABLE,
  GRAPH,
  GraphSet,
  MergedView,
  ORIGIN,
  PAUSE,
  Scope,
  type Batch,
  type Columns,
  type QueryRun,
  type Rows,
  type TermSpace,
} from '../engine/index.js';
import { mayBeMet, type Requirement } from '../pruner/index.js';
import { newColumn, type Bound, type SegmentInfo } from '../storage/index.js';
import type { EdgeChoice } from './syntax-tree.js';

export const NODE = FIRST_VARIABLE;
export const PREDICATE = NODE + 1;
/** The first slot that is free for other uses. */
export const AFTER_EDGE = PREDICATE + 1;

export const scopeOver = (graphs: GraphSet, run: QueryRun): Scope =>
  new Scope(run, new MergedView(run, graphs), run.terms, run.account());

/**
 * A scope over all graphs, the default graph included, in which the filters route each look-up. With a requirement, it
 * keeps only the groups in which one graph may meet it.
 */
export function scopeOfAllGraphs(run: QueryRun, requirement?: Requirement): Scope {
  const { segments, spreadGraphs } = run.snapshot;
  if (!requirement) return scopeOver(new GraphSet(run, 'all', true), run);
  const byId = new Map(segments.map((segment) => [segment.id, segment]));
  const mayMatch = (parts: readonly SegmentInfo[]): boolean =>
    mayBeMet(requirement, (key) => Number(parts.some((part) => run.count(part, key) > 0)));
  // A graph that lies in several segments may have each step in another.
  const spread = new Set([...spreadGraphs.values()].filter((ids) => mayMatch(ids.map((id) => byId.get(id)!))).flat());
  const kept = segments.filter((segment) => spread.has(segment.id) || mayMatch([segment]));
  return scopeOver(new GraphSet(run, 'all', true, kept), run);
}

/**
 * The edges at the NODE of each row, in its GRAPH if it has one: ORIGIN is the row, and NODE the edge's other end. A
 * triple comes once for each graph that holds it.
 */
export function* edgesAt(nodes: Batch, { predicates, inverse }: EdgeChoice, withGraph: boolean, scope: Scope): Rows {
  const { terms } = scope;
  const [near, graphs] = [nodes.columns[NODE]!, nodes.columns[GRAPH]];
  for (const predicate of predicates?.map((term) => terms.idOf(term)) ?? [0]) {
    const bound = [inverse ? 0 : near, predicate, inverse ? near : 0, graphs ?? 0] as const;
    const wanted = [inverse, predicate === 0, !inverse, withGraph && !graphs] as const;
    const scan = { length: nodes.length, bound, wanted, once: false, counted: true };
    for (const { rows, found } of scope.source.match(scan)) {
      const columns: Columns = [];
      columns[ORIGIN] = rows;
      columns[NODE] = found[inverse ? 0 : 2];
      columns[PREDICATE] = found[1] ?? newColumn(rows.length).fill(predicate);
      columns[GRAPH] = graphs ? rows.map((row) => graphs[row]) : found[3];
      yield { length: rows.length, columns, terms };
    }
    yield PAUSE;
  }
}

/**
 * Yields as NODE each node that has such an edge, with repeats. A `node` other than 0 restricts the scan to that node.
 */
export function* edgeSources(
  node: number,
  { predicates, inverse }: EdgeChoice,
  withGraph: boolean,
  scope: Scope,
): Rows {
  const { terms } = scope;
  for (const predicate of predicates?.map((term) => terms.idOf(term)) ?? [0]) {
    const bound: [Bound, Bound, Bound, Bound] = [inverse ? 0 : node, predicate, inverse ? node : 0, 0];
    const wanted = [!inverse && node === 0, false, inverse && node === 0, withGraph] as const;
    for (const { rows, found } of scope.source.match({ length: 1, bound, wanted, once: false, counted: true })) {
      const columns: Columns = [];
      columns[NODE] = found[inverse ? 2 : 0] ?? newColumn(rows.length).fill(node);
      columns[GRAPH] = found[3];
      yield { length: rows.length, columns, terms };
    }
    yield PAUSE;
  }
}

/** A batch with the given columns, by slot. */
export function batchOf(length: number, bySlot: Record<number, Int32Array | undefined>, terms: TermSpace): Batch {
  return { length, columns: Object.assign([], bySlot), terms };
}

/** Picks which of two graphs that assert a triple is shown. The choice must not depend on how graphs are grouped. */
export const firstGraph = (known: number, other: number, terms: TermSpace): number =>
  known === 0 || (known !== other && terms.term(other) < terms.term(known)) ? other : known;
