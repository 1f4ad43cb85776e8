/**
 * Puts the largest parts of a query that read only the default graph into blocks, as if they stood in `GRAPH`. A block is
 * pruned and run as a whole, so its joins stay inside one segment where the graph does.
 */
import { DEFAULT_GRAPH } from '../../../rdf/index.js';
import {
  connectedComponents,
  hasGraphBlock,
  joinedParts,
  joinOf,
  memoized,
  possibleVariables,
  subpatternsOf,
  type Pattern,
} from '../../../sparql/index.js';
import { mapSubpatterns } from '../pass.js';

const readsActiveGraph: (pattern: Pattern) => boolean = memoized((pattern) => {
  if (pattern.type === 'bgp') return pattern.triples.length > 0;
  if (pattern.type === 'path' || pattern.type === 'text') return true;
  return pattern.type !== 'graph' && subpatternsOf(pattern).some(readsActiveGraph);
});

/** Modifiers stay outside a block, where they take the rows of any number of segments. */
function endsInModifier(pattern: Pattern): boolean {
  if (pattern.type === 'filter' || pattern.type === 'extend') return endsInModifier(pattern.input);
  return pattern.type === 'select' || pattern.type === 'group';
}

const blockOf = (input: Pattern): Pattern => ({ type: 'graph', name: DEFAULT_GRAPH, input });

const fitsInBlock = (pattern: Pattern): boolean =>
  readsActiveGraph(pattern) && !hasGraphBlock(pattern) && !endsInModifier(pattern);

export function defaultGraphBlocks(pattern: Pattern): Pattern {
  if (!readsActiveGraph(pattern)) return pattern;
  if (fitsInBlock(pattern)) return blockOf(pattern);
  if (pattern.type !== 'join') return mapSubpatterns(pattern, defaultGraphBlocks);
  // Patterns that only a GRAPH block connects would be a cross product in one block.
  const parts = joinedParts(pattern);
  const blocks = connectedComponents(parts.filter(fitsInBlock), possibleVariables).map((each) =>
    blockOf(joinOf(each.parts)),
  );
  return joinOf([...blocks, ...parts.filter((part) => !fitsInBlock(part)).map(defaultGraphBlocks)]);
}

/** Operators read data only inside blocks, so this much is needed even when the pass is off. */
export function withLeavesInBlocks(pattern: Pattern, name: string = DEFAULT_GRAPH): Pattern {
  if (!readsActiveGraph(pattern)) return pattern;
  return pattern.type === 'bgp' || pattern.type === 'path' || pattern.type === 'text'
    ? { type: 'graph', name, input: pattern }
    : mapSubpatterns(pattern, (part) => withLeavesInBlocks(part, name));
}
