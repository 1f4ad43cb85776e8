import type { PrunedTree } from '../pruner/index.js';
import {
  isVariable,
  mandatoryTriples,
  mentionedVariables,
  type PatternOf,
  type TriplePattern,
} from '../sparql/index.js';
import { countQuads, type Bound, type Segment } from '../storage/index.js';
import {
  GRAPH,
  isUnit,
  keepRows,
  keepWhere,
  PAUSE,
  splitByBoundness,
  translate,
  withColumn,
  type Batch,
  type Rows,
  type Slot,
} from './batch.js';
import { partsOfBlock, type BlockParts, type Candidate } from './block-parts.js';
import { needing, type Context } from './context.js';
import { narrow, rejoin } from './correlate.js';
import { MergedView } from './merged-view.js';
import { bindGraph, followedBy, Scope, type Operator, type Step } from './operator.js';
import type { QueryRun } from './query-run.js';
import { Router } from './router.js';
import { passSideways } from './sideways.js';
import { TermSpace } from './term-space.js';

/** A block in one run. Scopes are kept from one input batch to the next, with their join orders and hash tables. */
interface BlockState extends BlockParts {
  readonly scopes: Map<Candidate, { readonly segment: Segment; readonly scope: Scope }>;
  readonly mergedScope: Scope | undefined;
  size?: number;
}

/** More probes for each row would rarely spare another group. */
const MOST_ROUTING_TRIPLES = 3;
/** Looking up one row in a group costs about as much as putting this share of a row into a hash table. */
const LOOKUP_COST = 0.5;

export function compileGraph(pattern: PatternOf<'graph'>, context: Context): Operator {
  const block = new GraphBlock(pattern, context);
  const rowsWorthPassing = (scope: Scope): number => Math.max(block.size(scope) / LOOKUP_COST, 1000);
  return passSideways(block, pattern, context, { unsafe: [], rowsWorthPassing, ignoresGraph: true });
}

/**
 * `GRAPH`, or a part of the query that reads the default graph: runs its pruned tree on each candidate group, and on the
 * merged view for graphs that no one group holds. Without input, its batches stay in each segment's own ids.
 */
class GraphBlock implements Operator {
  private readonly nameSlot: Slot | undefined;
  private readonly nameIsRead: boolean;
  private readonly passedSlots: Slot[];
  private readonly context: Context;
  private readonly operators = new WeakMap<PrunedTree, Operator>();

  constructor(
    private readonly pattern: PatternOf<'graph'>,
    context: Context,
  ) {
    const names = [pattern.name].filter(isVariable);
    [this.nameSlot] = context.slots.ofAll(names);
    this.passedSlots = context.slots.ofAll(mentionedVariables(pattern));
    this.context = needing({ ...context, perGraph: names.length > 0 }, names);
    this.nameIsRead = names.some((name) => context.needed.has(name));
  }

  *run(input: Batch, scope: Scope): Rows {
    const state = this.stateIn(scope);
    if (isUnit(input)) {
      yield* this.runParts(state, input, scope.run, false);
      return;
    }
    for (const part of splitByBoundness(input, this.passedSlots)) {
      const names = this.nameSlot === undefined ? undefined : part.columns[this.nameSlot];
      const seeds = withColumn(narrow(part, this.passedSlots), GRAPH, names);
      for (const derived of this.runParts(state, seeds, scope.run, true))
        yield rejoin(part, derived, this.passedSlots).batch;
    }
  }

  /** Counts in one group, and scales up. */
  size(scope: Scope): number {
    const state = this.stateIn(scope);
    if (state.size !== undefined) return state.size;
    const { candidates, merged, mergedScope } = state;
    state.size = merged && mergedScope ? this.operatorOf(merged.tree).size(mergedScope) : 0;
    const sample = candidates.find(({ segment }) => scope.run.hasOpened(segment)) ?? candidates[candidates.length >> 1];
    for (const inner of sample ? this.enter(state, sample, scope.run, false) : []) {
      const scale = countQuads(candidates.map(({ segment }) => segment)) / sample.segment.quads;
      state.size += Math.max(this.operatorOf(sample.tree).size(inner), 1) * scale;
    }
    return state.size;
  }

  private stateIn(scope: Scope): BlockState {
    return scope.stateOf(this, () => {
      const { run } = scope;
      const parts = partsOfBlock(this.pattern, run);
      const mergedScope =
        parts.merged && new Scope(run, new MergedView(run, parts.merged.graphs), run.terms, scope.memory);
      return { ...parts, scopes: new Map(), mergedScope };
    });
  }

  private *runParts(state: BlockState, seeds: Batch, run: QueryRun, keepScopes: boolean): Rows {
    const router = this.routerFor(seeds, run);
    for (const candidate of state.candidates) {
      const rows = router.rowsFor(candidate.segment);
      if (rows.length === 0) continue;
      for (const scope of this.enter(state, candidate, run, keepScopes)) {
        for (const batch of this.runTree(candidate.tree, translate(keepRows(seeds, rows), scope.terms), scope)) {
          if (batch.length > 0) run.matched.add(candidate.segment.id);
          yield batch;
        }
      }
      yield PAUSE;
    }
    if (state.merged && state.mergedScope) yield* this.runTree(state.merged.tree, seeds, state.mergedScope);
  }

  private runTree(tree: PrunedTree, seeds: Batch, scope: Scope): Rows {
    const names = seeds.columns[GRAPH];
    const inGraphs = names ? keepRows(seeds, scope.source.rowsNamingGraphs(names)) : seeds;
    return inGraphs.length === 0 ? [] : this.operatorOf(tree).run(inGraphs, scope);
  }

  /** Gives the group's scope, if it has any of the graphs, and unpins its segment afterwards. */
  private *enter(state: BlockState, candidate: Candidate, run: QueryRun, keep: boolean): Iterable<Scope> {
    let entered = state.scopes.get(candidate);
    const segment = entered?.segment ?? run.open(candidate.segment);
    try {
      if (!entered) {
        const source = state.graphs!.sourceIn(segment, state.withSpread);
        if (!source) return;
        const memory = run.account();
        entered = { segment, scope: new Scope(run, source, new TermSpace(memory, segment), memory) };
        if (keep) state.scopes.set(candidate, entered);
      }
      yield entered.scope;
    } finally {
      segment.release();
      if (!state.scopes.has(candidate)) entered?.scope.memory.release();
    }
  }

  /** Probes for the graph's name, and for the triples that the rows' bindings make more specific. */
  private routerFor(seeds: Batch, run: QueryRun): Router {
    const router = new Router(run, seeds.length);
    if (isUnit(seeds)) return router;
    router.requireGraph(seeds.columns[GRAPH] ?? 0);
    const boundsOf = (triple: TriplePattern): Bound[] =>
      triple.map((node) =>
        isVariable(node) ? (seeds.columns[this.context.slots.of(node)] ?? 0) : run.terms.idOf(node),
      );
    const free = (bounds: readonly Bound[]): number => bounds.filter((bound) => bound === 0).length;
    const probes = mandatoryTriples(this.pattern.input)
      .map(boundsOf)
      .filter((bounds) => bounds.some((bound) => typeof bound !== 'number'))
      .sort((a, b) => free(a) - free(b));
    for (const [subject, predicate, object] of probes.slice(0, MOST_ROUTING_TRIPLES)) {
      router.requireTriple(subject, predicate, object);
    }
    return router;
  }

  private operatorOf(tree: PrunedTree): Operator {
    let operator = this.operators.get(tree);
    if (!operator) {
      const inner = this.context.compile(tree.pattern, this.context);
      const { nameSlot } = this;
      operator = nameSlot === undefined ? inner : followedBy(inner, [joinGraphName(nameSlot, this.nameIsRead)]);
      this.operators.set(tree, operator);
    }
    return operator;
  }
}

/** Ends a block: its variable, which the pattern may have bound too, is joined with the name of the active graph. */
function joinGraphName(slot: Slot, isRead: boolean): Step {
  const join = (batch: Batch): Batch => {
    const own = batch.columns[slot];
    const names = batch.columns[GRAPH]!;
    const agreeing = own ? keepWhere(batch, (row) => own[row] === 0 || own[row] === names[row]) : batch;
    return withColumn(withColumn(agreeing, slot, isRead ? agreeing.columns[GRAPH] : undefined), GRAPH, undefined);
  };
  return {
    rowWise: true,
    *run(input, scope) {
      for (const batch of bindGraph.run(translate(input, scope.terms), scope))
        yield batch.length > 0 ? join(batch) : PAUSE;
    },
  };
}
