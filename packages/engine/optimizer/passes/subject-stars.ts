/**
 * Star decomposition, for a graph that is split by subject over several segments. The triple patterns of one subject are
 * joined inside each segment, and only the joins between stars cross segments. Whether a graph is split that way is known
 * only in a run, so the pass marks the blocks, and the block operator calls `inStarBlocks` on its pruned tree.
 */
import type { Term } from '../../../rdf/index.js';
import {
  childrenOf,
  isVariable,
  joinOf,
  memoized,
  subpatternsOf,
  type Pattern,
  type TriplePattern,
} from '../../../sparql/index.js';
import { withHints } from '../hints.js';
import { bottomUp, mapSubpatterns } from '../pass.js';
import { filtersToValues } from './filters-to-values.js';
import { pushFilters } from './push-filters.js';

export function subjectStars(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node) =>
    node.type === 'graph' && !isVariable(node.name) ? withHints(node, { splitsIntoStars: true }) : node,
  );
}

/** The subject, if each solution of the pattern depends on the quads of that one subject alone, or else null. */
export const soleSubjectOf: (pattern: Pattern) => string | null = memoized((pattern) => {
  let subjects: (string | null)[];
  switch (pattern.type) {
    case 'bgp':
      subjects = pattern.triples.map(([subject]) => subject);
      break;
    case 'join':
      subjects = childrenOf(pattern).flatMap((input) => (input.type === 'values' ? [] : [soleSubjectOf(input)]));
      break;
    case 'union':
    case 'optional':
    case 'minus':
    case 'filter':
    case 'extend':
      subjects = subpatternsOf(pattern).map(soleSubjectOf);
      break;
    case 'path':
    case 'values':
    case 'graph':
    case 'service':
    case 'group':
    case 'select':
      return null;
  }
  return subjects.length > 0 && subjects.every((subject) => subject === subjects[0]) ? subjects[0] : null;
});

/** The same pattern with each star in a block of its own. */
export function inStarBlocks(pattern: Pattern, name: Term): Pattern {
  const blockOf = (input: Pattern): Pattern => ({ type: 'graph', name, input });
  function split(node: Pattern): Pattern {
    if (node.type === 'graph') return node;
    if (soleSubjectOf(node) !== null) return blockOf(node);
    if (node.type === 'join') return joinOf(node.inputs.map(split));
    if (node.type !== 'bgp') return mapSubpatterns(node, split);
    const stars = new Map<string, TriplePattern[]>();
    for (const triple of node.triples) stars.set(triple[0], [...(stars.get(triple[0]) ?? []), triple]);
    return joinOf(Array.from(stars.values(), (triples) => blockOf({ type: 'bgp', triples })));
  }
  return filtersToValues(pushFilters(split(pattern)));
}
