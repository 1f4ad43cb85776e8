/**
 * Property paths. Sequences, alternatives and negated sets become joins, unions and filters. `?`, `*` and `+` are a
 * transitive closure, by breadth-first search.
 */
import {
  isVariable,
  type Expression,
  type Path,
  type Pattern,
  type PatternOf,
  type Variable,
} from '../../../sparql/index.js';
import { BATCH_ROWS, newColumn } from '../../../storage/index.js';
import { GRAPH, ORIGIN, sliceRows, splitByBoundness, withColumn, type Batch, type Rows } from '../../runtime/batch.js';
import type { Context, Slots } from '../context.js';
import { withoutDuplicates } from '../distinct.js';
import { adaptiveJoin } from '../join/adaptive-join.js';
import { narrow, rejoin } from '../join/correlate.js';
import { bindGraph, followedBy, runSteps, type Operator, type Scope, type Step } from '../operator.js';
import { searchBothWays, searchPaths } from './reachability.js';

type Repetition = Extract<Path, { type: 'zeroOrOne' | 'zeroOrMore' | 'oneOrMore' }>;

/** Beyond this many rows, a path with a constant end is searched once from that end. */
const ROWS_WORTH_A_SEARCH_EACH = 16;
/** The most searches that advance together. Fewer do where their visited nodes would not fit the CPU's cache. */
const MAX_SEARCHES_AT_ONCE = BATCH_ROWS / 2;
const FIRST_SEARCHES_AT_ONCE = 64;
const VISITED_AT_ONCE = 2 ** 14;
const GUESSED_REACH = 8;

export function compilePath(pattern: PatternOf<'path'>, context: Context): Operator {
  const { subject, path, object } = pattern;
  if (path.type !== 'zeroOrOne' && path.type !== 'zeroOrMore' && path.type !== 'oneOrMore') {
    const expanded = expand(subject, path, object, context.slots);
    return context.compile(expanded, context);
  }
  const hasConstantEnd = !isVariable(subject) || !isVariable(object);
  const lookupsWorthMaking = (): number => (hasConstantEnd ? ROWS_WORTH_A_SEARCH_EACH : Infinity);
  return adaptiveJoin(repetition(subject, path, object, context), pattern, context, { unsafe: [], lookupsWorthMaking });
}

/** A path as joins and unions. Only repetitions remain paths. */
function expand(subject: string, path: Path, object: string, slots: Slots): Pattern {
  switch (path.type) {
    case 'link':
      return { type: 'bgp', triples: [[subject, path.predicate, object]] };
    case 'inverse':
      return expand(object, path.path, subject, slots);
    case 'alternative':
      return { type: 'union', inputs: path.paths.map((each) => expand(subject, each, object, slots)) };
    case 'sequence': {
      const nodes = [subject, ...path.paths.slice(1).map(() => slots.fresh()), object];
      return { type: 'join', inputs: path.paths.map((each, at) => expand(nodes[at], each, nodes[at + 1], slots)) };
    }
    case 'negated': {
      const variable = slots.fresh();
      const excluded = path.predicates.map((term): Expression => ({ type: 'term', term }));
      const condition: Expression = {
        type: 'call',
        name: 'notin',
        args: [{ type: 'variable', variable }, ...excluded],
      };
      return { type: 'filter', input: { type: 'bgp', triples: [[subject, variable, object]] }, condition };
    }
    default:
      return { type: 'path', subject, path, object };
  }
}

function mayBeEmpty(path: Path): boolean {
  switch (path.type) {
    case 'link':
    case 'negated':
      return false;
    case 'inverse':
    case 'oneOrMore':
      return mayBeEmpty(path.path);
    case 'sequence':
      return path.paths.every(mayBeEmpty);
    case 'alternative':
      return path.paths.some(mayBeEmpty);
    case 'zeroOrOne':
    case 'zeroOrMore':
      return true;
  }
}

function lazily<Value>(create: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= create());
}

/** `?`, `*` and `+`: a search from one end for each row, or from both for a single pair of nodes. */
function repetition(subject: string, path: Repetition, object: string, context: Context): Operator {
  const { slots, perGraph } = context;
  const [from, to, target] = [slots.fresh(), slots.fresh(), slots.fresh()];
  const [fromSlot, toSlot, targetSlot] = slots.ofAll([from, to, target]);
  const compile = (pattern: Pattern, needed: Variable[], substituted: Variable[]): Operator =>
    context.compile(pattern, { ...context, needed: new Set(needed), substituted: new Set(substituted), asSet: true });
  // A step from a node that was reached treats it as a constant.
  const forward = lazily(() => compile(expand(from, path.path, to, slots), [from, to], [from]));
  const backward = lazily(() => compile(expand(to, path.path, from, slots), [from, to], [from]));
  const empty = mayBeEmpty(path);
  /** The nodes at which a match between two variables can start: for an empty path, all that are in the graph. */
  const beginnings = lazily(() => {
    const [predicate, other] = [slots.fresh(), slots.fresh()];
    const asSubject: Pattern = { type: 'bgp', triples: [[from, predicate, other]] };
    const asObject: Pattern = { type: 'bgp', triples: [[other, predicate, from]] };
    const pattern: Pattern = empty
      ? { type: 'union', inputs: [asSubject, asObject] }
      : expand(from, path.path, to, slots);
    return followedBy(compile(pattern, [from], []), perGraph ? [bindGraph] : []);
  });
  const isConstant = (end: string): boolean => !isVariable(end) || context.substituted.has(end);
  const anchored = isConstant(subject) || isConstant(object);
  const endSlots = slots.ofAll([subject, object].filter(isVariable));

  /** Gives the rows whose start is bound, or known to be in the graph, as the specification demands. */
  const findStarts: Step = {
    *run(input, scope) {
      if (input.columns[fromSlot] && (anchored || !empty)) {
        yield* perGraph && empty ? bindGraph.run(input, scope) : [input];
        return;
      }
      const seen = [GRAPH, ORIGIN, fromSlot];
      const nodes = withoutDuplicates(beginnings().run(narrow(input, seen), scope), seen, scope, { keepsOrder: false });
      for (const found of nodes) yield rejoin(input, found, seen).batch;
    },
  };

  function* runPart(input: Batch, scope: Scope): Rows {
    const [subjects, objects] = [subject, object].map((end) =>
      isVariable(end) ? input.columns[slots.of(end)] : newColumn(input.length).fill(scope.terms.idOf(end)),
    );
    const isForward = subjects !== undefined || objects === undefined;
    const [start, end] = isForward ? [subject, object] : [object, subject];
    let atOnce = FIRST_SEARCHES_AT_ONCE;
    const search: Step = {
      *run(starts) {
        for (let first = 0; first < starts.length;) {
          const some = sliceRows(starts, first, (first += atOnce));
          const targets = start === end ? some.columns[fromSlot] : some.columns[targetSlot];
          const step = isForward ? forward() : backward();
          const shape = {
            step,
            fromSlot,
            toSlot,
            perGraph,
            zero: path.type !== 'oneOrMore',
            many: path.type !== 'zeroOrOne',
          };
          const isOnePair = targets && some.length === 1 && shape.many && (!perGraph || some.columns[GRAPH]);
          context.record?.noteAlgorithm(isOnePair ? 'bidirectional search' : 'breadth-first search');
          const found = isOnePair
            ? searchBothWays(shape, isForward ? backward() : forward(), some, targets, scope)
            : searchPaths(shape, some, targets, scope);
          let visited = some.length;
          for (const reached of found) {
            visited += reached.length;
            let { batch } = rejoin(some, reached, [GRAPH]);
            if (isVariable(start)) batch = withColumn(batch, slots.of(start), batch.columns[fromSlot]);
            if (isVariable(end)) batch = withColumn(batch, slots.of(end), batch.columns[toSlot]);
            yield [fromSlot, toSlot, targetSlot].reduce((rest, slot) => withColumn(rest, slot, undefined), batch);
          }
          atOnce = Math.min(Math.max(Math.ceil((VISITED_AT_ONCE * some.length) / visited), 2), MAX_SEARCHES_AT_ONCE);
        }
      },
    };
    const seeded = withColumn(withColumn(input, fromSlot, subjects ?? objects), targetSlot, subjects && objects);
    yield* runSteps([findStarts, search], seeded, scope);
  }

  return {
    size: (scope) => (anchored ? 1 : beginnings().size(scope)) * GUESSED_REACH,
    fanOut: anchored ? 1 : GUESSED_REACH,
    *run(input, scope) {
      for (const part of splitByBoundness(input, [GRAPH, ...endSlots])) yield* runPart(part, scope);
    },
  };
}
