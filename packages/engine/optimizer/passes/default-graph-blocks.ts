/**
 * Puts the largest parts of a query that read only the default graph into blocks, as if they stood in `GRAPH`. A block is
 * pruned and run as a whole, so its joins stay inside one segment where the graph does.
 */
import { DEFAULT_GRAPH } from '../../../rdf/index.js';
import { hasGraphBlock, memoized, subpatternsOf, type Pattern } from '../../../sparql/index.js';
import { mapSubpatterns } from '../pass.js';

const readsActiveGraph: (pattern: Pattern) => boolean = memoized((pattern) => {
  if (pattern.type === 'bgp') return pattern.triples.length > 0;
  return pattern.type === 'path' || (pattern.type !== 'graph' && subpatternsOf(pattern).some(readsActiveGraph));
});

/** Modifiers stay outside a block, where they take the rows of any number of segments. */
function endsInModifier(pattern: Pattern): boolean {
  if (pattern.type === 'filter' || pattern.type === 'extend') return endsInModifier(pattern.input);
  return pattern.type === 'select' || pattern.type === 'group';
}

function wrap(pattern: Pattern, isBlock: (part: Pattern) => boolean): Pattern {
  if (!readsActiveGraph(pattern)) return pattern;
  if (isBlock(pattern)) return { type: 'graph', name: DEFAULT_GRAPH, input: pattern };
  return mapSubpatterns(pattern, (part) => wrap(part, isBlock));
}

export const defaultGraphBlocks = (pattern: Pattern): Pattern =>
  wrap(pattern, (part) => !hasGraphBlock(part) && !endsInModifier(part));

/** Operators read data only inside blocks, so this much is needed even when the pass is off. */
export const withLeavesInBlocks = (pattern: Pattern): Pattern =>
  wrap(pattern, ({ type }) => type === 'bgp' || type === 'path');
