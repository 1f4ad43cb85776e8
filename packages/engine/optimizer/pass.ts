import { mapExists, mapPattern, type Pattern, type Variable } from '../../sparql/index.js';

/** Returns a pattern with the same solutions. Trees are immutable: a pass copies the nodes that it changes. */
export type Pass = (pattern: Pattern, names: Names) => Pattern;

/** Hands out numbers and hidden variables that are unique in one plan. */
export class Names {
  private count = 0;

  number(): number {
    return this.count++;
  }

  variable(): Variable {
    return `?.key${this.number()}`;
  }
}

/** Replaces the patterns directly below a pattern, those of its EXISTS tests included. */
export function mapSubpatterns(pattern: Pattern, map: (pattern: Pattern) => Pattern): Pattern {
  return mapPattern(pattern, map, (expression) => mapExists(expression, map));
}

/**
 * Applies a rule to every node, children first. Inside EXISTS any variable may have been substituted with a value of the
 * outer row, so a rule must not conclude there that a variable is unbound.
 */
export function bottomUp(
  pattern: Pattern,
  rule: (node: Pattern, inExists: boolean) => Pattern,
  inExists = false,
): Pattern {
  const node = mapPattern(
    pattern,
    (child) => bottomUp(child, rule, inExists),
    (expression) => mapExists(expression, (tested) => bottomUp(tested, rule, true)),
  );
  return rule(node, inExists);
}
