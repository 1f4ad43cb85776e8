/** Predicate pushdown: each conjunct of a filter moves to the smallest part of its input that always binds its variables. */
import {
  certainVariables,
  conjunctsOf,
  existsPatternsOf,
  expressionVariables,
  isSliced,
  isVolatile,
  joinOf,
  outside,
  possibleVariables,
  within,
  type Expression,
  type Pattern,
} from '../../../sparql/index.js';
import { filtered, listedTerms } from '../conditions.js';
import { withHints } from '../hints.js';
import { bottomUp } from '../pass.js';

export function pushFilters(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node) =>
    node.type === 'filter' ? conjunctsOf(node.condition).reduce(pushCondition, node.input) : node,
  );
}

/** The pattern filtered by the condition, with the filter as deep as it can go. */
export function pushCondition(pattern: Pattern, condition: Expression): Pattern {
  return (isVolatile(condition) ? undefined : pushInto(pattern, condition)) ?? filtered(pattern, [condition]);
}

/** Returns undefined if the condition must stay above the pattern. */
function pushInto(pattern: Pattern, condition: Expression): Pattern | undefined {
  const hasExists = existsPatternsOf(condition).length > 0;
  const variables = expressionVariables(condition);
  const read = within(variables, possibleVariables(pattern));
  const fits = (part: Pattern): boolean => outside(read, certainVariables(part)).length === 0;
  const intoInput = (node: Extract<Pattern, { input: Pattern }>): Pattern => ({
    ...node,
    input: pushCondition(node.input, condition),
  });
  switch (pattern.type) {
    case 'filter': {
      const input = pushCondition(pattern.input, condition);
      if (input.type !== 'filter') return { ...pattern, input };
      return filtered(input.input, [...conjunctsOf(pattern.condition), ...conjunctsOf(input.condition)]);
    }
    case 'optional':
    case 'minus':
      return fits(pattern.left) ? { ...pattern, left: pushCondition(pattern.left, condition) } : undefined;
    case 'extend':
      return read.includes(pattern.variable) ? undefined : intoInput(pattern);
    case 'graph':
      // Inside a block, EXISTS would read another graph.
      return fits(pattern.input) && !hasExists ? intoInput(pattern) : undefined;
    case 'union':
      if (hasExists) return undefined;
      return { ...pattern, inputs: pattern.inputs.map((input) => pushCondition(input, condition)) };
    case 'join': {
      // A filter stays above the triples of a join, which are ordered together with it.
      const at = pattern.inputs.findIndex((input) => input.type !== 'bgp' && input.type !== 'values' && fits(input));
      if (at < 0 || hasExists || read.length === 0) return undefined;
      // A list of terms becomes VALUES, which should be a way into the whole join, unless it can prune a block.
      if (listedTerms(condition) && pattern.inputs[at].type !== 'graph') return undefined;
      return joinOf(pattern.inputs.with(at, pushCondition(pattern.inputs[at], condition)));
    }
    case 'select':
      // A variable that is not projected is another variable inside.
      if (condition.type === 'threshold' && condition.secondKey && !pattern.variables.includes(condition.secondKey))
        return pushInto(pattern, { ...condition, secondKey: undefined });
      return !isSliced(pattern) && !hasExists && read.length === variables.size ? intoInput(pattern) : undefined;
    case 'group': {
      // A top-k has no threshold until the groups are complete.
      const mayPass = !hasExists && condition.type !== 'threshold' && variables.size > 0;
      return mayPass && outside(variables, new Set(pattern.keys)).length === 0 ? intoInput(pattern) : undefined;
    }
    case 'text':
      // The search skips the postings that cannot reach the threshold.
      return condition.type === 'threshold' && condition.variable === pattern.score
        ? withHints(pattern, { threshold: condition.topK, tiesByLiteral: condition.secondKey === pattern.triple[2] })
        : undefined;
    case 'bgp':
    case 'path':
    case 'values':
    case 'service':
    case 'exchange':
      return undefined;
  }
}
