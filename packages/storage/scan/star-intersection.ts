/** Star join within a segment: intersects the adjacency lists of triple patterns that share one unknown node. */
import { gallop, gather, head, lowerBound } from '../id-column.js';
import type { Segment } from '../segment/segment.js';
import type { Adjacency } from '../segment/segment-format.js';
import type { Tombstones } from '../segment/tombstones.js';
import { labelsOf, predicateNumber, rowValues } from './access-path.js';
import { graphNumbersOf, type GraphChoice } from './graph-choice.js';
import { keepLiveInStar, type ArmEdges } from './live-matches.js';
import { locate, totalOf } from './row-ranges.js';
import type { Matches, Star } from './scan.js';
import { matchedRows, UNCONSTRAINED, type RowValues } from './segment-cursor.js';
import { matchedGraphs, matchedNodes, StarCursor, type ArmLists } from './star-cursor.js';

/** Up to this many nodes for each row, probing each node for an edge is cheaper than seeking in a hub's list. */
const FEW_NODES = 24;

/** An arm to a constant, as seen from the star's centre. */
interface Probe {
  readonly adjacency: Adjacency;
  readonly firstLabel: number;
  readonly target: number;
}

/**
 * The matches of a star in a segment. A constant is often a hub, such as a class, whose list is long and rules out
 * little. So where the other arms leave few nodes, each node is probed for the edge instead, unless that would load
 * another section.
 */
export function* intersectIn(
  segment: Segment,
  { length, arms, graph }: Star,
  choice: GraphChoice,
  tombstones: Tombstones | undefined,
): Iterable<Matches> {
  const graphs = graphNumbersOf(graph, choice, segment);
  const lists: ArmLists[] = [];
  const probes: Probe[] = [];
  const edges: ArmEdges[] = [];
  let maxNodes = Infinity;
  for (const { otherEnd, predicate, seeksObject } of arms) {
    const wanted = labelsOf(predicateNumber(segment, predicate), graphs, segment.graphBits);
    if (wanted.span === 0) return;
    const otherEnds = rowValues(otherEnd);
    edges.push({ otherEnds, firstLabel: wanted.base, seeksObject });
    const mayProbe = typeof otherEnd === 'number' && maxNodes <= FEW_NODES * length;
    const adjacency = mayProbe ? segment.pinnedAdjacency(!seeksObject) : undefined;
    if (adjacency) {
      probes.push({ adjacency, firstLabel: wanted.base, target: otherEnds.values[0] });
      continue;
    }
    const { offsets, labels, neighbours } = seeksObject ? segment.bySubject : segment.byObject;
    const ranges = locate(length, otherEnds, offsets, labels, wanted, lists.at(-1));
    maxNodes = Math.min(maxNodes, totalOf(ranges));
    if (maxNodes === 0) return;
    lists.push({ starts: ranges.starts, ends: ranges.ends, labels, neighbours });
  }
  const isFree = graph === 0 && choice.only === undefined;
  const cursor = new StarCursor(lists, isFree ? (1 << segment.graphBits) - 1 : 0, isFree ? choice.visible : undefined);
  const known = graphs === UNCONSTRAINED ? undefined : graphs;
  while (!cursor.done) {
    let count = cursor.advance();
    for (const probe of probes) count = keepLinked(count, probe, known);
    if (tombstones) count = keepLiveInStar(count, edges, known, tombstones);
    const names = isFree ? gather(segment.directory.graphs, matchedGraphs, count) : undefined;
    const found = [head(matchedNodes, count), undefined, undefined, names] as const;
    yield { rows: head(matchedRows, count), found, repeats: undefined };
  }
}

/** Of the nodes that a cursor has just found, keeps those with the edge. `graphs` is as for `keepLiveInStar`. */
function keepLinked(count: number, { adjacency, firstLabel, target }: Probe, graphs: RowValues | undefined): number {
  const { offsets, labels, neighbours } = adjacency;
  let kept = 0;
  for (let at = 0; at < count; at++) {
    const row = matchedRows[at];
    const node = matchedNodes[at];
    if (node + 1 >= offsets.length) continue;
    const label = firstLabel + (graphs ? graphs.values[row & graphs.mask] : matchedGraphs[at]);
    const stop = offsets[node + 1];
    const start = lowerBound(labels, offsets[node], stop, label);
    const end = gallop(labels, start, stop, label + 1);
    const place = lowerBound(neighbours, start, end, target);
    if (place === end || neighbours[place] !== target) continue;
    matchedRows[kept] = row;
    matchedNodes[kept] = node;
    matchedGraphs[kept++] = matchedGraphs[at];
  }
  return kept;
}
