/** Evaluates an RDFPath query: seeds the paths, runs the steps, removes duplicates and applies the result function. */
import { RiqError } from '../../base/index.js';
import {
  GRAPH,
  keepRows,
  PAUSE,
  RowSet,
  runSteps,
  unitBatch,
  type QueryRun,
  type Rows,
  type Scope,
  type Step,
} from '../../engine/index.js';
import { isNumeric, termOf, type Quad } from '../../rdf/index.js';
import { createAccumulator } from '../../sparql/index.js';
import { BATCH_ROWS } from '../../storage/index.js';
import { batchOf, edgeSources, NODE, scopeOfAllGraphs } from '../edges.js';
import { mapped, termsOf, type CutOff, type Outcome, type Work } from '../outcome.js';
import { exportPath } from '../rdf-export.js';
import type { PathQuery, ResultFunction } from '../syntax-tree.js';
import { firstHops, requirementOf } from './path-analysis.js';
import { compileSteps, PATH, type Walk } from './path-steps.js';
import { CUT, PathTree } from './path-tree.js';

export interface PathLimits {
  readonly withinGraph: boolean;
  readonly maxDepth: number | undefined;
  readonly maxResults: number | undefined;
}

const DEFAULT_MAX_DEPTH = 100;
const DEFAULT_MAX_RESULTS = 10_000;
const ANY_EDGE = [false, true].map((inverse) => ({ predicates: undefined, inverse }));

/** The nodes at which paths may start, with repeats. */
function* startNodes({ starts, steps }: PathQuery, withinGraph: boolean, scope: Scope): Rows {
  const ids = starts && Int32Array.from(starts, (term) => scope.terms.idOf(term));
  if (ids && !withinGraph) {
    for (let at = 0; at < ids.length; at += BATCH_ROWS) {
      const some = ids.subarray(at, at + BATCH_ROWS);
      yield batchOf(some.length, { [NODE]: some }, scope.terms);
    }
    return;
  }
  const { choices, mayBeEmpty } = firstHops(steps);
  for (const id of ids ?? [0]) {
    for (const choice of mayBeEmpty ? ANY_EDGE : choices) yield* edgeSources(id, choice, withinGraph, scope);
  }
}

/** Yields each matching path once, and CUT if there may be longer ones. An empty column is a pause. */
function* pathsOf(query: PathQuery, walk: Walk, run: QueryRun): Iterable<Int32Array> {
  const scope = scopeOfAllGraphs(run, walk.withinGraph ? requirementOf(query) : undefined);
  const [started, given] = [new RowSet(1, scope.memory), new RowSet(1, scope.memory)];
  const start: Step = {
    *run() {
      for (const { length, columns } of startNodes(query, walk.withinGraph, scope)) {
        if (length === 0) yield PAUSE;
        else {
          const paths = walk.tree.start(columns[NODE]!, columns[GRAPH]);
          yield keepRows(batchOf(length, { [PATH]: paths }, scope.terms), started.addNew([paths], length));
        }
      }
    },
  };
  for (const batch of runSteps([start, compileSteps(query.steps, walk)], unitBatch(run.terms), scope)) {
    const paths = batch.length > 0 ? batch.columns[PATH]! : new Int32Array(0);
    yield given.addNew([paths], paths.length).map((row) => paths[row]);
  }
}

/**
 * Returns the projection that a result function applies to a path's ids, with 0 for a missing position, or undefined if
 * it keeps the whole path.
 */
function projectionOf(result: ResultFunction): ((ids: readonly number[]) => number[]) | undefined {
  if (result.type === 'project') return (ids) => result.positions.map((position) => ids[position - 1] ?? 0);
  if (result.type !== 'export' || result.form !== 'triple') return undefined;
  return (ids) => (ids.length > 1 ? [ids[0], ids[1], ids.at(-1)!] : [0, 0, 0]);
}

/** Keeps one path for each item of the result. */
function distinctItems(result: ResultFunction, tree: PathTree, run: QueryRun): (paths: Int32Array) => Int32Array {
  const project = projectionOf(result);
  if (!project && result.type === 'paths') return (paths) => paths;
  // A path without hops has no triple.
  if (!project) return (paths) => paths.filter((path) => tree.idsOf(path).length > 1);
  const shape = project([]);
  const seen = new RowSet(shape.length, run.account());
  // A path that has none of the positions gives no row.
  seen.add(
    shape.map(() => new Int32Array(1)),
    1,
  );
  return (paths) => {
    const rows = Array.from(paths, (path) => project(tree.idsOf(path)));
    const columns = shape.map((_, at) => Int32Array.from(rows, (row) => row[at]));
    return seen.addNew(columns, paths.length).map((row) => paths[row]);
  };
}

function* aggregate(
  query: PathQuery,
  { name }: ResultFunction & { type: 'aggregate' },
  walk: Walk,
  run: QueryRun,
): Work<Outcome> {
  const total = createAccumulator({ name, variable: '?total', distinct: false });
  for (const paths of pathsOf(query, walk, run)) {
    if (paths.includes(CUT)) {
      const fault = `Some paths go on beyond ${walk.maxDepth} ${walk.maxDepth === 1 ? 'hop' : 'hops'}`;
      throw new RiqError(
        'DEPTH_LIMIT',
        `${fault}, so ${name}() could be wrong: raise --max-depth or bound the repetition.`,
      );
    }
    for (const id of walk.tree.lastTerms(paths)) {
      const value = run.terms.value(id)!;
      if (name === 'count' || isNumeric(value)) total.add(value);
    }
    yield PAUSE;
  }
  const value = total.result();
  return { type: 'value', value: value && termOf(value) };
}

export function* evaluatePath(query: PathQuery, limits: PathLimits, run: QueryRun): Work<Outcome> {
  const { result } = query;
  const memory = run.account();
  const tree = new PathTree(run.terms, memory);
  const walk = { tree, withinGraph: limits.withinGraph, maxDepth: limits.maxDepth ?? DEFAULT_MAX_DEPTH };
  if (result.type === 'aggregate') return yield* aggregate(query, result, walk, run);

  const asked = (result.type === 'paths' ? result.limit : undefined) ?? Infinity;
  const allowed = limits.maxResults ?? (asked < Infinity ? asked : DEFAULT_MAX_RESULTS);
  const distinct = distinctItems(result, tree, run);
  const found: number[] = [];
  let cutOff: CutOff | undefined;
  for (const paths of pathsOf(query, walk, run)) {
    if (paths.includes(CUT)) cutOff = 'depth';
    const fresh = distinct(paths.filter((path) => path !== CUT));
    memory.add(fresh.length * Float64Array.BYTES_PER_ELEMENT);
    for (const path of fresh) found.push(path);
    if (found.length >= asked || found.length > allowed) {
      // A list that is as long as the query asks is complete.
      cutOff = asked <= allowed ? undefined : 'results';
      found.length = Math.min(asked, allowed);
      break;
    }
    yield PAUSE;
  }

  if (result.type === 'paths') return { type: 'paths', items: mapped(found, (path) => tree.decode(path)), cutOff };
  if (result.type === 'project') {
    const project = projectionOf(result)!;
    const items = mapped(found, (path) => project(tree.idsOf(path)).map((id) => (id ? run.terms.term(id) : undefined)));
    return { type: 'rows', variables: result.positions.map((position) => `term${position}`), items, cutOff };
  }
  const { form } = result;
  function* quads(): Iterable<Quad> {
    for (const path of found) yield* exportPath(termsOf(tree.decode(path)), form);
  }
  return { type: 'quads', items: quads(), cutOff };
}
