/**
 * The block operator, for `GRAPH` and for the parts of a query that read the default graph. It runs the block's pruned
 * tree in each candidate group. Graphs that no one group holds are read from a global index, or through the merged view.
 */
import type { PrunedTree } from '../../../pruner/index.js';
import {
  hasVolatileExpression,
  isVariable,
  mentionedVariables,
  possibleVariables,
  within,
  type PatternOf,
} from '../../../sparql/index.js';
import { countQuads, type Segment, type SegmentInfo } from '../../../storage/index.js';
import { GraphSet } from '../../dataset/graph-set.js';
import { MergedView } from '../../dataset/merged-view.js';
import { hintsOf, type Hints } from '../../optimizer/hints.js';

import {
  GRAPH,
  isUnit,
  keepRows,
  PAUSE,
  REPEATS,
  sampleOf,
  splitByBoundness,
  translate,
  unitBatch,
  withColumn,
  type Batch,
  type Columns,
  type Rows,
  type Slot,
} from '../../runtime/batch.js';
import type { GroupResult } from '../../runtime/helper-protocol.js';
import type { QueryRun } from '../../runtime/query-run.js';
import { TermSpace } from '../../runtime/term-space.js';
import { Leader, unpack, type SharedBlock, type PlaceRunner } from '../../runtime/work-stealing.js';
import type { Context } from '../context.js';
import { adaptiveJoin } from '../join/adaptive-join.js';
import { narrow, rejoin } from '../join/correlate.js';
import { runStep, Scope, type Operator } from '../operator.js';
import { partsOfBlock, shareOf, type BlockParts, type Candidate } from './block-parts.js';
import { routerInto } from './block-routing.js';
import { compileTree } from './block-tree.js';
import { catalogueCountOf } from './catalogue-counts.js';
import { morselRunner, morselsOf, runMorsels } from './indexed-block.js';
import { collapsed } from '../../runtime/repeats.js';
import type { MemoryAccount } from '../../runtime/memory-budget.js';
import { seedOf } from '../../runtime/morsel.js';

/** A block in one run. Scopes are kept from one input batch to the next, with their join orders and hash tables. */
interface BlockState {
  readonly parts: BlockParts;
  readonly scopes: Map<Candidate, { readonly segment: Segment; readonly scope: Scope }>;
  /** The part that runs across groups: on a global index or on the merged view. */
  readonly across: { readonly operator: Operator; readonly scope: Scope } | undefined;
  size: number | undefined;
}

/** Looking up one row in a group costs about as much as putting this many rows into a hash table. */
const LOOKUP_COST = 2;
/** This many look-ups are made whatever the block's size. */
const FEW_LOOKUPS = 1000;
const ROUTED_SAMPLE_ROWS = 16;

const segmentOf = ({ segment }: Candidate): SegmentInfo => segment;

export function compileGraph(pattern: PatternOf<'graph'>, context: Context): Operator {
  const block = new GraphBlock(pattern, context);
  return adaptiveJoin(block, pattern, context, {
    // A morsel is a share of the block's first scan, which bindings would replace with another.
    unsafe: hintsOf(pattern).dividedBy === 'morsels' ? 'all' : [],
    lookupsWorthMaking: (scope) => block.lookupsWorthMaking(scope),
    lookupsFor: (input, scope) => block.lookupsFor(input, scope),
    ignoresGraph: true,
  });
}

/** Without input, its batches stay in each segment's own ids. */
class GraphBlock implements Operator, SharedBlock {
  readonly sharedSlots: readonly Slot[];
  private readonly nameSlot: Slot | undefined;
  private readonly passedSlots: Slot[];
  /** The number by which other threads know the block, if they can help with it. */
  private readonly number: number | undefined;
  private readonly catalogueCount: Hints['catalogueCount'];
  private readonly operators = new WeakMap<PrunedTree, Operator>();

  constructor(
    private readonly pattern: PatternOf<'graph'>,
    private readonly context: Context,
  ) {
    const { slots, needed } = context;
    [this.nameSlot] = slots.ofAll([pattern.name].filter(isVariable));
    this.passedSlots = slots.ofAll(mentionedVariables(pattern));
    this.sharedSlots = [REPEATS, ...slots.ofAll(within(possibleVariables(pattern), needed))];
    this.number = hasVolatileExpression(pattern) ? undefined : context.onBlock(this);
    // Under EXISTS, the block's variables may be needed to join with the outer row.
    this.catalogueCount = this.sharedSlots.length === 1 ? hintsOf(pattern).catalogueCount : undefined;
  }

  run(input: Batch, scope: Scope): Rows {
    const state = this.stateIn(scope);
    if (!isUnit(input)) return this.runUnder(input, state, scope.run);
    return state.parts.indexed ? this.runIndexed(state, scope.run) : this.runAlone(state, scope.run);
  }

  /** Estimates the block's size in one group, and scales that up. */
  size(scope: Scope): number {
    const state = this.stateIn(scope);
    if (state.size !== undefined) return state.size;
    const { candidates } = state.parts;
    state.size = state.across?.operator.size(state.across.scope) ?? 0;
    const sample = candidates.find(({ segment }) => scope.run.hasOpened(segment)) ?? candidates[candidates.length >> 1];
    for (const inner of sample ? this.enter(state, sample, scope.run, false) : []) {
      const scale = countQuads(candidates.map(({ segment }) => segment)) / sample.segment.quads;
      state.size += Math.max(this.operatorOf(sample.tree).size(inner), 1) * scale;
    }
    return state.size;
  }

  /** A row is looked up in each group whose filters let it in. A sample shows how many these are. */
  lookupsFor(input: Batch, scope: Scope): number {
    const { candidates, merged } = this.stateIn(scope).parts;
    if (input.length * candidates.length <= FEW_LOOKUPS) return input.length;
    let lookups = 0;
    const sample = sampleOf(input, ROUTED_SAMPLE_ROWS);
    for (const part of splitByBoundness(sample, this.passedSlots)) {
      const router = routerInto(this.pattern.input, this.seedsOf(part), this.context.slots, scope.run);
      for (const [, rows] of router.route(candidates, segmentOf)) lookups += rows.length;
    }
    return input.length * Math.max(lookups / sample.length + Number(merged !== undefined), 1);
  }

  /** The limit on look-ups that `adaptiveJoin` asks for. On a global index they never cost more than a hash table. */
  lookupsWorthMaking(scope: Scope): number {
    return this.stateIn(scope).parts.indexed ? Infinity : Math.max(this.size(scope) / LOOKUP_COST, FEW_LOOKUPS);
  }

  placeRunner(run: QueryRun, places: number): PlaceRunner {
    const { counted, asSet, sums } = this.context;
    const state = this.newState(run, run.account());
    const { candidates, indexed } = state.parts;
    const runPlace: PlaceRunner = indexed
      ? morselRunner(state.across!.operator, state.across!.scope, places)
      : (place) => this.runGroup(state, candidates[place], undefined, run);
    if (!indexed || sums || !(counted || asSet)) return runPlace;
    const slots = this.sharedSlots.filter((slot) => slot !== REPEATS);
    return (place, orders) => collapsed(runPlace(place, orders), slots, counted, run.account());
  }

  private stateIn(scope: Scope): BlockState {
    return scope.stateOf(this, () => this.newState(scope.run, scope.memory));
  }

  private newState(run: QueryRun, memory: MemoryAccount): BlockState {
    const parts = partsOfBlock(this.pattern, run);
    const { merged, indexed } = parts;
    let scope: Scope | undefined;
    let set = merged?.graphs;
    const graphs = (): GraphSet | undefined => (set ??= GraphSet.of(this.pattern.name, run));
    if (indexed) scope = new Scope(run, indexed.source, run.termsOf(indexed.source.view.dictionary), memory, graphs);
    else if (merged) scope = new Scope(run, new MergedView(run, merged.graphs), run.terms, memory, graphs);
    if (scope) this.context.record?.noteAlgorithm(indexed ? 'global index' : 'merged view');
    const across = scope && { scope, operator: this.operatorOf((indexed ?? merged)!.tree) };
    return { parts, scopes: new Map(), across, size: undefined };
  }

  private leaderOf(places: number, run: QueryRun): Leader | undefined {
    return run.askForHelp && this.number !== undefined && places > 2
      ? new Leader(run, { block: this.number, orders: this.context.orders.known, places })
      : undefined;
  }

  private runIndexed({ across }: BlockState, run: QueryRun): Rows {
    const { operator, scope } = across!;
    const share = shareOf(this.pattern, run);
    if (share?.type === 'morsel') return runStep(operator, seedOf(share, scope.terms), scope);
    const count = morselsOf(this.pattern.input, operator, scope);
    return runMorsels(operator, scope, count, this.sharedSlots, this.leaderOf(count, run));
  }

  private *runAlone(state: BlockState, run: QueryRun): Rows {
    const { parts } = state;
    const { candidates } = parts;
    const leader = this.leaderOf(candidates.length, run);
    run.reader.expect?.(() => candidates.map(segmentOf));
    try {
      for (let place = 0; place < candidates.length; place++) {
        const candidate = candidates[place];
        const result = leader?.resultAt(place);
        const count = catalogueCountOf(this.catalogueCount, candidate.segment, parts, run);
        if (count !== undefined) this.context.record?.noteAlgorithm('count from catalogue');
        if (count !== undefined) yield countedRow(count, run);
        else if (result) yield* this.unpackResult(result, candidate, run);
        else if (leader) yield* leader.timed(this.runGroup(state, candidate, undefined, run));
        else yield* this.runGroup(state, candidate, undefined, run);
      }
    } finally {
      leader?.close();
    }
    if (state.across) yield* runOn(state.across.operator, unitBatch(run.terms), state.across.scope);
  }

  private *runUnder(input: Batch, state: BlockState, run: QueryRun): Rows {
    for (const part of splitByBoundness(input, this.passedSlots)) {
      for (const derived of this.runRouted(this.seedsOf(part), state, run)) {
        yield rejoin(part, derived, this.passedSlots).batch;
      }
    }
  }

  private seedsOf(input: Batch): Batch {
    const names = this.nameSlot === undefined ? undefined : input.columns[this.nameSlot];
    return withColumn(narrow(input, this.passedSlots), GRAPH, names);
  }

  private *runRouted(seeds: Batch, state: BlockState, run: QueryRun): Rows {
    const { parts, across } = state;
    const router =
      parts.candidates.length > 0 ? routerInto(this.pattern.input, seeds, this.context.slots, run) : undefined;
    for (const [candidate, rows] of router?.route(parts.candidates, segmentOf) ?? []) {
      yield* this.runGroup(state, candidate, keepRows(seeds, rows), run);
    }
    if (across) yield* runOn(across.operator, translate(seeds, across.scope.terms), across.scope);
  }

  /** Seeds are the input rows that the block runs under. With them the group's scope is kept, since more may follow. */
  private *runGroup(state: BlockState, candidate: Candidate, seeds: Batch | undefined, run: QueryRun): Rows {
    this.context.record?.noteAlgorithm('in each group');
    for (const scope of this.enter(state, candidate, run, seeds !== undefined)) {
      const input = seeds ? translate(seeds, scope.terms) : unitBatch(scope.terms);
      for (const batch of runOn(this.operatorOf(candidate.tree), input, scope)) {
        if (batch.length > 0) run.matched.add(candidate.segment.id);
        yield batch;
      }
    }
    yield PAUSE;
  }

  private *unpackResult(result: GroupResult, candidate: Candidate, run: QueryRun): Rows {
    const segment = run.open(candidate.segment);
    if (result.cells.length === 0) return;
    const memory = run.account();
    try {
      yield* unpack(result, this.sharedSlots, new TermSpace(memory, segment));
    } finally {
      segment.release();
      memory.release();
    }
  }

  /** Gives the group's scope, if it has any of the graphs, and unpins its segment afterwards. */
  private *enter(state: BlockState, candidate: Candidate, run: QueryRun, keep: boolean): Iterable<Scope> {
    let entered = state.scopes.get(candidate);
    const segment = entered?.segment ?? run.open(candidate.segment);
    try {
      if (!entered) {
        const source = state.parts.graphs!.sourceIn(segment, state.parts.withSpread);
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

  private operatorOf(tree: PrunedTree): Operator {
    let operator = this.operators.get(tree);
    if (!operator) this.operators.set(tree, (operator = compileTree(tree.pattern, this.pattern.name, this.context)));
    return operator;
  }
}

function runOn(operator: Operator, seeds: Batch, scope: Scope): Rows {
  const names = seeds.columns[GRAPH];
  const inGraphs = names ? keepRows(seeds, scope.source.rowsNamingGraphs(names)) : seeds;
  return inGraphs.length === 0 ? [] : operator.run(inGraphs, scope);
}

function countedRow(count: number, { terms }: QueryRun): Batch {
  const columns: Columns = [];
  columns[REPEATS] = Int32Array.of(count - 1);
  return { length: 1, columns, terms };
}
