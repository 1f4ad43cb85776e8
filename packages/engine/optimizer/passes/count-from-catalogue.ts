/** Answers a count of all named graphs, or of all their quads, from the catalogue, so that no segment is opened. */
import { isVariable, possibleVariables, type Aggregate, type Pattern } from '../../../sparql/index.js';
import { withHints, type Hints } from '../hints.js';
import { bottomUp } from '../pass.js';

const countsRows = ({ name, distinct, expression }: Aggregate): boolean => name === 'count' && !distinct && !expression;

export function countFromCatalogue(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node) => {
    if (node.type !== 'group' || node.keys.length > 0 || !node.aggregates.every(countsRows)) return node;
    const catalogueCount = countedBy(node.input);
    return catalogueCount ? { ...node, input: withHints(node.input, { catalogueCount }) } : node;
  });
}

/** `GRAPH ?g {}` has a row for each graph, and `GRAPH ?g { ?s ?p ?o }` one for each quad. */
function countedBy(block: Pattern): Hints['catalogueCount'] {
  if (block.type !== 'graph' || !isVariable(block.name) || block.input.type !== 'bgp') return undefined;
  const { length } = block.input.triples;
  if (length === 0) return 'graphs';
  return length === 1 && possibleVariables(block).size === 4 ? 'quads' : undefined;
}
