/**
 * Compiles RDFPath steps to operators over batches of paths. A hop is a hash join with the edges at the paths' ends, a
 * test is a semi-join, and a repetition is unrolled or runs as a breadth-first search.
 */
import {
  columnsOf,
  findMatched,
  GRAPH,
  keepRows,
  keepWhere,
  narrow,
  ORIGIN,
  PAUSE,
  pickRows,
  repeatStep,
  RowBuffer,
  RowSet,
  runSteps,
  withColumn,
  type Batch,
  type Rows,
  type Scope,
  type Step,
} from '../../engine/index.js';
import { gather, newColumn } from '../../storage/index.js';
import { compare, compileCheck } from '../compare.js';
import { AFTER_EDGE, batchOf, edgesAt, firstGraph, NODE, PREDICATE } from '../edges.js';
import type { Work } from '../outcome.js';
import { RowIndex } from '../row-index.js';
import type { EdgeChoice, PathStep, Test } from '../syntax-tree.js';
import { CUT, type PathTree } from './path-tree.js';

/** The column of path numbers in the PathTree. Rows also have an ORIGIN, which steps pass on. */
export const PATH = AFTER_EDGE;

/** Up to this many repetitions of one hop run as a pipeline, so that the first paths come before a level is complete. */
const MAX_UNROLLED = 64;

export interface Walk {
  readonly tree: PathTree;
  readonly withinGraph: boolean;
  /** The most hops that a path may have. */
  readonly maxDepth: number;
}

const pathsOf = (batch: Batch): Int32Array => batch.columns[PATH]!;

function inSequence(steps: readonly Step[]): Step {
  if (steps.length === 1) return steps[0];
  return { run: (input, scope) => (steps.length === 0 ? [input] : runSteps(steps, input, scope)) };
}

export function compileSteps(steps: readonly PathStep[], walk: Walk): Step {
  return inSequence(steps.map((step) => compileStep(step, walk)));
}

function compileStep(step: PathStep, walk: Walk): Step {
  switch (step.type) {
    case 'hop':
      return bypassingCut({ run: (input, scope) => hop(input, step, walk, scope) });
    case 'drop':
      return { run: (input) => [withColumn(input, PATH, walk.tree.withoutLastNodes(pathsOf(input)))] };
    case 'test':
      // A sub-path that stopped early would give a wrong verdict, not a shorter list.
      return bypassingCut(compileTest(step.test, { ...walk, maxDepth: Infinity }));
    case 'branches': {
      const branches = step.branches.map((steps) => compileSteps(steps, walk));
      return {
        *run(input, scope) {
          for (const branch of branches) yield* branch.run(input, scope);
        },
      };
    }
    case 'optional':
      return optional(compileSteps(step.steps, walk));
    case 'repeat': {
      const body = compileSteps(step.steps, walk);
      // Branches may give one path in many ways, which only the search's levels keep from multiplying.
      const mayUnroll = step.least <= (step.steps.some(({ type }) => type === 'branches') ? 1 : MAX_UNROLLED);
      const unrolled = mayUnroll ? step.least : 0;
      const [least, most] = [step.least - unrolled, step.most - unrolled];
      const space = { step: body, stateSlots: [ORIGIN, PATH] };
      const rest: Step = { run: (input, scope) => repeatStep(space, [input], least, most, scope) };
      return inSequence([...Array<Step>(unrolled).fill(body), ...(most > 0 ? [rest] : [])]);
    }
  }
}

function bypassingCut(step: Step): Step {
  return {
    *run(input, scope) {
      const paths = pathsOf(input);
      const whole = keepWhere(input, (row) => paths[row] !== CUT);
      if (whole !== input) yield keepWhere(input, (row) => paths[row] === CUT);
      if (whole.length > 0) yield* step.run(whole, scope);
    },
  };
}

/** The last term of each path, with its graph if it has to stay there. */
function endsOf(paths: Batch, { tree, withinGraph }: Walk): Batch {
  const graphs = withinGraph ? tree.lastGraphs(pathsOf(paths)) : undefined;
  return batchOf(paths.length, { [NODE]: tree.lastTerms(pathsOf(paths)), [GRAPH]: graphs }, paths.terms);
}

/** Many paths end in the same node, so each node's edges are read once, and then joined with the paths. */
function* hop(input: Batch, choice: EdgeChoice, walk: Walk, scope: Scope): Rows {
  const { terms } = scope;
  const memory = scope.run.account();
  try {
    const ends = endsOf(input, walk);
    const endSet = new RowSet(2, memory);
    const keys = columnsOf(ends, [NODE, GRAPH]);
    const distinctEnds = keepRows(ends, endSet.addNew(keys, ends.length));

    const [triples, edges, byEnd] = [new RowSet(3, memory), new RowBuffer(terms, memory), new RowIndex(1, memory)];
    for (const found of edgesAt(distinctEnds, choice, true, scope)) {
      yield PAUSE;
      if (found.length === 0) continue;
      const columns = columnsOf(found, [ORIGIN, PREDICATE, NODE]);
      const fresh = keepRows(found, triples.addNew(columns, found.length));
      edges.add(fresh);
      byEnd.add(columnsOf(fresh, [ORIGIN]), fresh.length);
      if (fresh === found) continue;
      const [known, others] = [edges.contents().columns[GRAPH]!, found.columns[GRAPH]!];
      const numbers = triples.find(columns, found.length);
      numbers.forEach((edge, row) => (known[edge] = firstGraph(known[edge], others[row], terms)));
    }
    const all = edges.contents();
    for (const [rows, matches] of byEnd.pairs([endSet.find(keys, ends.length)], ends.length)) {
      if (rows.length > 0) yield* extended(pickRows(input, rows), pickRows(all, matches), choice.inverse, walk);
    }
  } finally {
    memory.release();
  }
}

/** Extends each path by the edge in the same row, as far as the cycle rule and the depth limit allow. */
function* extended(input: Batch, edges: Batch, inverse: boolean, { tree, maxDepth }: Walk): Rows {
  const paths = pathsOf(input);
  const [predicates, nodes] = columnsOf(edges, [PREDICATE, NODE]);
  const depths = paths.map((path, row) => tree.depthWith(path, predicates[row], nodes[row]));
  const tooDeep = keepWhere(input, (row) => depths[row] > maxDepth);
  if (tooDeep.length > 0) yield withColumn(tooDeep, PATH, newColumn(tooDeep.length).fill(CUT));
  const isKept = (row: number): boolean => depths[row] > 0 && depths[row] <= maxDepth;
  const kept = keepWhere(input, isKept);
  if (kept.length === 0) return void (yield PAUSE);
  const [p, o, graphs] = columnsOf(keepWhere(edges, isKept), [PREDICATE, NODE, GRAPH]);
  yield withColumn(kept, PATH, tree.extend(pathsOf(kept), p, o, graphs, inverse));
}

/** A path stays as it is only if it has no extension. */
function optional(body: Step): Step {
  return {
    *run(input, scope) {
      const [outer] = columnsOf(input, [ORIGIN]);
      const isExtended = newColumn(input.length);
      for (const batch of body.run(narrow(input, [PATH]), scope)) {
        const [origins] = columnsOf(batch, [ORIGIN]);
        for (const origin of origins) isExtended[origin] = 1;
        yield withColumn(batch, ORIGIN, gather(outer, origins));
      }
      yield keepWhere(input, (row) => isExtended[row] === 0);
    },
  };
}

/** Compiles a test to a step that keeps the rows that pass. */
function compileTest(test: Test, walk: Walk): Step {
  const { tree } = walk;
  /** A sub-path begins anew at the last term, so the cycle rule does not tie it to the path. */
  const subPath = (steps: readonly PathStep[], ...more: Step[]): Step => {
    const restart: Step = {
      run(input) {
        const { columns } = endsOf(input, walk);
        return [withColumn(input, PATH, tree.start(columns[NODE]!, columns[GRAPH]))];
      },
    };
    return inSequence([restart, compileSteps(steps, walk), ...more]);
  };
  switch (test.type) {
    case 'and':
      return inSequence(test.parts.map((part) => compileTest(part, walk)));
    case 'or':
      return passingAny(test.parts.map((part) => compileTest(part, walk)));
    case 'reaches': {
      if (!test.check) return passingAny([subPath(test.steps)]);
      const holds = compileCheck(test.check);
      const check: Step = {
        run(input, { terms }) {
          const ends = tree.lastTerms(pathsOf(input));
          return [keepWhere(input, (row) => holds(terms.value(ends[row])!))];
        },
      };
      return test.steps.length === 0 ? check : passingAny([subPath(test.steps, check)]);
    }
    case 'pair': {
      const [left, right] = [subPath(test.steps), subPath(test.right)];
      return {
        *run(input, scope) {
          const passes = yield* comparePairs(narrow(input, [PATH]), [left, right], test, tree, scope);
          yield keepWhere(input, (row) => passes[row] === 1);
        },
      };
    }
  }
}

/** A semi-join: keeps the rows for which one of the steps gives anything. */
function passingAny(steps: readonly Step[]): Step {
  return {
    *run(input, scope) {
      let open = input;
      for (const step of steps) {
        const matched = yield* findMatched(step, [PATH], open, scope);
        yield keepWhere(open, (row) => matched[row] === 1);
        open = keepWhere(open, (row) => matched[row] === 0);
        if (open.length === 0) return;
      }
    },
  };
}

/** Returns 1 for each row in which some end of the left sub-path and some end of the right one satisfy the operator. */
function* comparePairs(
  input: Batch,
  [left, right]: readonly Step[],
  { operator }: Test & { type: 'pair' },
  tree: PathTree,
  scope: Scope,
): Work<Int32Array> {
  const { terms } = scope;
  const memory = scope.run.account();
  function* distinctEnds(step: Step): Rows {
    const seen = new RowSet(2, memory);
    for (const batch of step.run(input, scope)) {
      const ends = batch.length === 0 ? PAUSE : withColumn(batch, NODE, tree.lastTerms(pathsOf(batch)));
      yield keepRows(ends, seen.addNew(columnsOf(ends, [ORIGIN, NODE]), ends.length));
    }
  }
  try {
    const [rights, byOrigin] = [new RowBuffer(terms, memory), new RowIndex(1, memory)];
    for (const ends of distinctEnds(right)) {
      rights.add(ends);
      byOrigin.add(columnsOf(ends, [ORIGIN]), ends.length);
      yield PAUSE;
    }
    const [others] = columnsOf(rights.contents(), [NODE]);
    const passes = newColumn(input.length);
    for (const ends of distinctEnds(left)) {
      const [origins, nodes] = columnsOf(ends, [ORIGIN, NODE]);
      for (const [rows, matches] of byOrigin.pairs([origins], ends.length)) {
        rows.forEach((row, at) => {
          passes[origins[row]] ||= Number(
            compare(terms.value(nodes[row])!, operator, terms.value(others[matches[at]])!),
          );
        });
        yield PAUSE;
      }
    }
    return passes;
  } finally {
    memory.release();
  }
}
