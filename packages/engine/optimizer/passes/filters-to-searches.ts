/** Turns `bif:contains` on the object of a triple pattern into a search of the text index, which is a way into the join. */
import { isString, valueOf } from '../../../rdf/index.js';
import { conjunctsOf, isVariable, joinedParts, joinOf, TEXT_CONTAINS } from '../../../sparql/index.js';
import type { Expression, Pattern, TriplePattern } from '../../../sparql/index.js';
import { parseSearch } from '../../../text/index.js';
import { filtered } from '../conditions.js';
import { bottomUp } from '../pass.js';

export function filtersToSearches(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node) => {
    if (node.type !== 'filter') return node;
    let { input } = node;
    const others = conjunctsOf(node.condition).filter((condition) => {
      const searched = withSearch(input, condition);
      input = searched ?? input;
      return !searched;
    });
    return input === node.input ? node : filtered(input, others);
  });
}

const hasRepeats = (triple: TriplePattern): boolean =>
  triple.some((node, at) => isVariable(node) && triple.indexOf(node) < at);

/** The pattern with a search in the place of one of its triple patterns, if that means the same as the condition. */
function withSearch(pattern: Pattern, condition: Expression): Pattern | undefined {
  if (condition.type !== 'call' || condition.name !== TEXT_CONTAINS || condition.args.length !== 2) return undefined;
  const [literal, words] = condition.args;
  const text = words.type === 'term' && valueOf(words.term);
  if (literal.type !== 'variable' || !text || !isString(text)) return undefined;
  const search = parseSearch(text.text, 'virtuoso');
  const parts = joinedParts(pattern);
  const triples = parts.map((part) => (part.type === 'bgp' ? part.triples[0] : undefined));
  const at = triples.findIndex((triple) => triple?.[2] === literal.variable && !hasRepeats(triple));
  return at < 0 || 'fault' in search
    ? undefined
    : joinOf(parts.with(at, { type: 'text', triple: triples[at]!, search }));
}
