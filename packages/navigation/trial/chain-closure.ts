/**
 * Selection pushdown into a transitive closure: where both ends are constants, a bidirectional breadth-first search
 * finds the triples between them, and the closure is never computed.
 */
import {
  columnsOf,
  meet,
  PAUSE,
  pickRows,
  Search,
  type Batch,
  type Rows,
  type StateSpace,
} from '../../engine/index.js';
import { gather, newColumn } from '../../storage/index.js';
import { batchOf } from '../edges.js';
import type { Work } from '../outcome.js';
import { Position, type Closure } from '../syntax-tree.js';
import { OBJECT, PREDICATE, SUBJECT, WITNESS, type Relation } from './relation.js';
import { conjunctsOf, derive, equatedBy, labeller, newRelation, paired, type Workspace } from './triple-algebra.js';

const { s1, p1, o1, s2, p2, o2 } = Position;
/** A state is a NODE, reached over the row EDGE of the relation. */
const [NODE, EDGE, PARENT] = [1, 2, 3].map((at) => WITNESS + at);

/** A closure that only strings triples together, end to start. */
export interface Chain {
  readonly closure: Closure;
  /** Whether all links must have the same predicate. */
  readonly agrees: boolean;
}

export function chainOf(closure: Closure): Chain | undefined {
  const [subject, predicate, object] = closure.output;
  if (closure.least > 0 || subject !== s1 || object !== o2 || (predicate !== p1 && predicate !== p2)) return undefined;
  const equations = conjunctsOf(closure.condition).map((part) => equatedBy(part)?.join());
  const [linked, agreeing] = [[o1, s2].join(), [p1, p2].join()];
  const isChain = equations.includes(linked) && equations.every((each) => each === linked || each === agreeing);
  return isChain ? { closure, agrees: equations.includes(agreeing) } : undefined;
}

/** The triple that the closure makes of a chain's links, given as rows of the relation. */
function* folded(links: readonly number[], base: Relation, closure: Closure, space: Workspace): Work<Batch> {
  const isRight = closure.side === 'right';
  const label = labeller(closure.witness, space);
  let triple: Batch | undefined;
  for (const row of isRight ? links : links.toReversed()) {
    const link = pickRows(base.contents(), Int32Array.of(row));
    const pair = triple && (isRight ? paired(triple, link) : paired(link, triple));
    triple = pair ? label(derive(pair, closure, space.scope.terms)) : link;
    yield PAUSE;
  }
  return triple!;
}

/**
 * Finds the closure's triples from one term to another. A triple's predicate is that of the link at one end, so there
 * is one search for each predicate at that end.
 */
export function* chainsBetween(
  from: number,
  to: number,
  base: Relation,
  chain: Chain,
  space: Workspace,
): Work<Relation> {
  const { scope } = space;
  const { closure, agrees } = chain;
  const memory = scope.run.account();
  const isFromStart = closure.output[1] === p1;
  const [near, far] = isFromStart ? [SUBJECT, OBJECT] : [OBJECT, SUBJECT];
  const [nearEnd, farEnd] = (isFromStart ? [from, to] : [to, from]).map((id) => Int32Array.of(id));
  const [predicates, nears, fars] = columnsOf(base.contents(), [PREDICATE, near, far]);
  const [byNear, byFar] = [yield* base.indexBy([near], memory), yield* base.indexBy([far], memory)];
  const seedAt = (node: Int32Array): Batch => batchOf(1, { [NODE]: node, [PARENT]: Int32Array.of(-1) }, scope.terms);

  /** Expands the states by one link with the predicate, or with any if that is 0. */
  function* follow(states: Batch, isAhead: boolean, predicate: number): Rows {
    const [nodes, numbers] = columnsOf(states, [NODE, PARENT]);
    for (const [rows, edges] of (isAhead ? byNear : byFar).pairs([nodes], states.length)) {
      const kept = newColumn(rows.length)
        .map((_, at) => at)
        .filter((at) => predicate === 0 || predicates[edges[at]] === predicate);
      const links = gather(edges, kept);
      const parents = gather(numbers, gather(rows, kept));
      const columns = { [NODE]: gather(isAhead ? fars : nears, links), [EDGE]: links, [PARENT]: parents };
      yield batchOf(links.length, columns, scope.terms);
    }
  }

  const candidates = new Set<number>();
  for (const [, edges] of byNear.pairs([nearEnd], 1)) {
    for (const edge of edges) candidates.add(predicates[edge]);
    yield PAUSE;
  }
  const result = newRelation(space);
  for (const predicate of candidates) {
    const [ahead, behind] = [true, false].map((isAhead) => {
      const step = { run: (states: Batch) => follow(states, isAhead, agrees ? predicate : 0) };
      const nodes: StateSpace = { step, stateSlots: [NODE], trailSlots: [EDGE, PARENT], numberSlot: PARENT };
      return new Search(nodes, scope);
    });
    // A chain has at least one link, so the near side starts after its first link. Each further link is one join.
    const seeds = [follow(seedAt(nearEnd), true, predicate), [seedAt(farEnd)]] as const;
    const meeting = yield* meet([ahead, behind], seeds, closure.most);
    if (typeof meeting !== 'string') {
      const [first, second] = [ahead, behind].map((search, side) =>
        Array.from(search.ancestry(meeting[side]), (state) => columnsOf(state, [EDGE])[0][0]),
      );
      const links = first.reverse().concat(second.slice(0, -1));
      yield* result.addAll([yield* folded(isFromStart ? links : links.reverse(), base, closure, space)]);
    }
    ahead.release();
    behind.release();
  }
  memory.release();
  return result;
}
