/**
 * Translates triples and property paths to basic graph patterns and path operators (SPARQL 1.1 sections 18.2.2.3 to
 * 18.2.2.5).
 */
import type { Term } from '../../../rdf/index.js';
import type { Path, Pattern, TriplePattern } from '../../algebra/algebra.js';
import type { Leaf, PathNode, TripleNode } from '../syntax-tree.js';
import { hintIn } from './query-hints.js';
import {
  isContainment,
  splitSearches,
  translateContainment,
  translateTextQuery,
  type SearchGroup,
} from './translate-search.js';
import type { Translation } from './translation.js';

const REPETITIONS = { '?': 'zeroOrOne', '*': 'zeroOrMore', '+': 'oneOrMore' } as const;

function negatedSet(set: PathNode, translation: Translation): Path {
  const forwards: Term[] = [];
  const backwards: Term[] = [];
  for (const member of set.type === 'path' && set.pathType === '|' ? set.items : [set]) {
    translation.countPathStep();
    if (member.type === 'term') forwards.push(member.term);
    else if (member.items[0].type === 'term') backwards.push(member.items[0].term);
  }
  const forward: Path = { type: 'negated', predicates: forwards };
  if (backwards.length === 0) return forward;
  const backward: Path = { type: 'inverse', path: { type: 'negated', predicates: backwards } };
  return forwards.length === 0 ? backward : { type: 'alternative', paths: [forward, backward] };
}

/** Translates a property path expression (section 18.2.2.3). */
function translatePath(node: PathNode, translation: Translation): Path {
  translation.countPathStep();
  if (node.type === 'term') return { type: 'link', predicate: node.term };
  switch (node.pathType) {
    case '!':
      return negatedSet(node.items[0], translation);
    case '^':
      return { type: 'inverse', path: translatePath(node.items[0], translation) };
    case '/':
    case '|': {
      const type = node.pathType === '/' ? 'sequence' : 'alternative';
      const paths = node.items.map((item) => translatePath(item, translation));
      return { type, paths: paths.flatMap((path) => (path.type === type ? path.paths : path)) };
    }
    default:
      return { type: REPETITIONS[node.pathType], path: translatePath(node.items[0], translation) };
  }
}

/**
 * A block of triples as one BGP followed by the paths that are more than triples (section 18.2.2.4), and by its text
 * searches. Those by `bif:contains` are added to the group's `containments` instead.
 */
export function translateTriples(
  nodes: readonly TripleNode[],
  scope: object,
  translation: Translation,
  group: SearchGroup,
): Pattern[] {
  const triples: TriplePattern[] = [];
  const patterns: Pattern[] = [{ type: 'bgp', triples }];

  function position(leaf: Leaf): string {
    if (leaf.type === 'term') return leaf.term;
    return leaf.type === 'variable' ? translation.bind(leaf) : translation.blankVariable(leaf, scope);
  }

  function addPath(subject: string, path: Path, object: string): void {
    if (path.type === 'link') triples.push([subject, path.predicate, object]);
    else if (path.type === 'inverse') addPath(object, path.path, subject);
    else if (path.type === 'sequence') {
      let from = subject;
      for (const [index, step] of path.paths.entries()) {
        const to = index === path.paths.length - 1 ? object : translation.hiddenVariable('p');
        addPath(from, step, to);
        from = to;
      }
    } else patterns.push({ type: 'path', subject, path, object });
  }

  const split = translation.isRemote ? { triples: nodes, searches: [] } : splitSearches(nodes);
  for (const node of split.triples) {
    const { subject, predicate, object } = node;
    const hint = hintIn(node);
    if (hint) translation.hints.add(hint);
    else if (predicate.type === 'path')
      addPath(position(subject), translatePath(predicate, translation), position(object));
    else triples.push([position(subject), position(predicate), position(object)]);
  }
  for (const search of split.searches) {
    if (isContainment(search)) group.containments.push(translateContainment(search, position, translation));
    else patterns.push(translateTextQuery(search, group, position, translation));
  }
  return patterns;
}
