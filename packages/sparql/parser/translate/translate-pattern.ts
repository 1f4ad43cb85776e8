/** Translates group graph patterns to the algebra (SPARQL 1.1 section 18.2.2). */
import { isVariable, type Expression, type Pattern, type Variable } from '../../algebra/algebra.js';
import { certainVariables, isRepeatable, possibleVariables } from '../../algebra/analysis.js';
import { joinOf } from '../../algebra/join.js';
import { excerpt } from '../query-source.js';
import type { DataBlock, Element } from '../syntax-tree.js';
import { conjunction, translateExpression } from './translate-expression.js';
import { containmentFilter, matchingLiterals, type Containment } from './translate-search.js';
import { translateSelect } from './translate-select.js';
import { translateTriples } from './translate-triples.js';
import type { Translation } from './translation.js';

export function translateValues({ variables, rows }: DataBlock, translation: Translation): Pattern {
  const names = new Set<Variable>();
  for (const node of variables) {
    if (names.has(node.variable)) {
      throw translation.source.syntaxError(node.offset, `VALUES lists ${excerpt(node.variable)} twice`);
    }
    names.add(translation.bind(node));
  }
  return { type: 'values', variables: [...names], rows };
}

/**
 * Translates a group's elements (section 18.2.2.6). Its own filters are returned apart, because OPTIONAL takes those,
 * and no others, as its condition.
 */
function translateElements(elements: readonly Element[], translation: Translation): [Pattern, Expression | undefined] {
  const filters: Expression[] = [];
  const containments: Containment[] = [];
  let joined: Pattern[] = [];
  let blankScope = {};
  for (const element of elements) {
    // Only a FILTER may interrupt a basic graph pattern.
    if (element.type !== 'bgp' && element.type !== 'filter') blankScope = {};
    switch (element.type) {
      case 'filter':
        filters.push(translateExpression(element.expression, translation));
        break;
      case 'bgp':
        for (const pattern of translateTriples(element.triples, blankScope, translation, {
          before: joined,
          containments,
        }))
          joined.push(pattern);
        break;
      case 'optional': {
        const [right, condition] = translateElements(element.patterns, translation);
        joined = [
          translation.checked({ type: 'optional', left: joinOf(joined), right, ...(condition && { condition }) }),
        ];
        break;
      }
      case 'minus': {
        const right = translateGroup(element.patterns, translation);
        joined = [translation.checked({ type: 'minus', left: joinOf(joined), right })];
        break;
      }
      case 'bind': {
        const input = joinOf(joined);
        const expression = translateExpression(element.expression, translation);
        const variable = translation.assign(element.variable, possibleVariables(input));
        joined = [translation.checked({ type: 'extend', input, variable, expression })];
        break;
      }
      default:
        joined.push(translateOperand(element, translation));
    }
  }
  for (const containment of containments) {
    const { literal, search } = containment;
    const isFree = isVariable(literal) && !joined.some((pattern) => possibleVariables(pattern).has(literal));
    if (isFree) joined.push(matchingLiterals(literal, search, translation));
    if (!isFree || !search) filters.push(containmentFilter(containment));
  }
  return [translation.checked(joinOf(joined)), conjunction(filters)];
}

/** An element that is joined with what comes before it. */
function translateOperand(
  element: Exclude<Element, { type: 'bgp' | 'filter' | 'bind' }>,
  translation: Translation,
): Pattern {
  switch (element.type) {
    case 'values':
      return translateValues(element.values, translation);
    case 'query':
      return translateSelect(element, translation);
    case 'union': {
      const inputs: Pattern[] = [];
      for (const branch of element.patterns) {
        const pattern = translateGroup(branch.type === 'group' ? branch.patterns : [branch], translation);
        for (const input of pattern.type === 'union' ? pattern.inputs : [pattern]) inputs.push(input);
      }
      return { type: 'union', inputs };
    }
    case 'graph': {
      const name = element.name.type === 'term' ? element.name.term : translation.bind(element.name);
      return { type: 'graph', name, input: translateGroup(element.patterns, translation) };
    }
    case 'service': {
      const { name, silent, group } = element;
      const endpoint = name.type === 'term' ? name.term : translation.bind(name);
      // The endpoint gets the group as it is written, with its hints.
      const { hints, isRemote } = translation;
      translation.hints = new Set();
      translation.isRemote = true;
      const input = translateGroup(element.patterns, translation);
      translation.hints = hints;
      translation.isRemote = isRemote;
      const variables = translation.visible(possibleVariables(input));
      const bindable = isRepeatable(input) ? variables.filter((each) => certainVariables(input).has(each)) : [];
      return { type: 'service', endpoint, silent, group, variables, bindable };
    }
    default:
      return translateGroup(element.patterns, translation);
  }
}

export function translateGroup(elements: readonly Element[], translation: Translation): Pattern {
  const [input, condition] = translateElements(elements, translation);
  return condition ? translation.checked({ type: 'filter', input, condition }) : input;
}
