import type { Term } from '../../packages/rdf/index.js';
import type { Path } from '../../packages/sparql/index.js';
import { scan, type Scope } from './scope.js';
import { distinctBy, groupBy } from './solutions.js';

type Pair = readonly [start: Term, end: Term];

/** A constant, or undefined for a variable. */
type End = Term | undefined;

const flip = ([start, end]: Pair): Pair => [end, start];

/** The multiset of a path's matches, by the definitions of SPARQL 1.1, section 18.4. */
export function matchPath(start: End, path: Path, end: End, scope: Scope): Pair[] {
  switch (path.type) {
    case 'link':
      return scan(scope, start, path.predicate, end).map(([subject, , object]) => [subject, object]);
    case 'negated':
      return scan(scope, start, undefined, end)
        .filter(([, predicate]) => !path.predicates.includes(predicate))
        .map(([subject, , object]) => [subject, object]);
    case 'inverse':
      return matchPath(end, path.path, start, scope).map(flip);
    case 'alternative':
      return path.paths.flatMap((branch) => matchPath(start, branch, end, scope));
    case 'sequence':
      return matchSequence(start, path.paths, end, scope);
    case 'zeroOrOne': {
      const pairs = [...matchZeroLength(start, end, scope), ...matchPath(start, path.path, end, scope)];
      return distinctBy(pairs, (pair) => JSON.stringify(pair));
    }
    case 'zeroOrMore':
    case 'oneOrMore': {
      if (start === undefined && end !== undefined) {
        return matchPath(end, { type: path.type, path: { type: 'inverse', path: path.path } }, start, scope).map(flip);
      }
      return (start === undefined ? nodesOf(scope) : [start]).flatMap((from) =>
        [...reachable(from, path.path, path.type === 'zeroOrMore', scope)]
          .filter((to) => end === undefined || end === to)
          .map((to): Pair => [from, to]),
      );
    }
  }
}

function nodesOf(scope: Scope): Term[] {
  return [...new Set(scan(scope).flatMap(([subject, , object]) => [subject, object]))];
}

function matchZeroLength(start: End, end: End, scope: Scope): Pair[] {
  if (start !== undefined && end !== undefined && start !== end) return [];
  const constant = start ?? end;
  return (constant === undefined ? nodesOf(scope) : [constant]).map((node) => [node, node]);
}

/** A join over a fresh variable: neither side knows what the other binds it to. */
function matchSequence(start: End, [first, ...rest]: readonly Path[], end: End, scope: Scope): Pair[] {
  if (rest.length === 0) return matchPath(start, first, end, scope);
  const tails = groupBy(matchSequence(undefined, rest, end, scope), ([middle]) => middle);
  return matchPath(start, first, undefined, scope).flatMap(([from, middle]) => {
    const continuations = tails.get(middle) ?? [];
    scope.run.spend(continuations.length);
    return continuations.map(([, to]): Pair => [from, to]);
  });
}

/** The function ALP of the specification. */
function reachable(from: Term, step: Path, includeStart: boolean, scope: Scope): Set<Term> {
  const next = (node: Term): Term[] => matchPath(node, step, undefined, scope).map(([, to]) => to);
  const reached = new Set(includeStart ? [from] : next(from));
  // Iterating over a set also visits what is added meanwhile.
  for (const node of reached) for (const to of next(node)) reached.add(to);
  return reached;
}
