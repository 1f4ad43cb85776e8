/**
 * Tells a variable that is unbound because its expression failed from one that is unbound because an OPTIONAL or a
 * branch of a UNION did not match. Where an expression is evaluated for only some solutions, a hidden marker variable is
 * bound in those.
 */
import { booleanValue } from '../../rdf/index.js';
import { mapPattern, type Pattern, type Select, type Variable } from '../../sparql/index.js';

/** Stands for a marker that every solution has. */
export const ALWAYS = true;

/** By variable, the markers of the solutions for which an expression has been evaluated into it. */
export type Attempts = ReadonlyMap<Variable, readonly (Variable | typeof ALWAYS)[]>;

interface Marked {
  readonly pattern: Pattern;
  readonly attempts: Attempts;
}

const TRUE = { type: 'term', term: booleanValue(true).term } as const;

function merged(all: readonly Attempts[]): Attempts {
  const attempts = new Map<Variable, (Variable | typeof ALWAYS)[]>();
  for (const [variable, markers] of all.flatMap((each) => [...each])) {
    attempts.set(variable, [...(attempts.get(variable) ?? []), ...markers]);
  }
  return attempts;
}

/** A query with the same solutions that also projects the markers of its variables. */
export function withMarkers(select: Select): { select: Select; attempts: Attempts } {
  let markers = 0;

  /** Marks a pattern that some solutions have no part of. */
  function markBranch(branch: Pattern, wanted: ReadonlySet<Variable>): Marked {
    const { pattern, attempts } = mark(branch, wanted);
    if (![...attempts.values()].some((each) => each.includes(ALWAYS))) return { pattern, attempts };
    const marker: Variable = `?.attempt${markers++}`;
    return {
      pattern: { type: 'extend', input: pattern, variable: marker, expression: TRUE },
      attempts: new Map([...attempts].map(([variable, each]) => [variable, each.includes(ALWAYS) ? [marker] : each])),
    };
  }

  /** Markers cannot pass DISTINCT or GROUP BY, so any solution above those counts as one that was attempted. */
  function opaque(
    pattern: Pattern,
    input: Pattern,
    passing: readonly Variable[],
    own: readonly Variable[] = [],
  ): Marked {
    const computed = [...mark(input, new Set(passing)).attempts.keys(), ...own];
    return { pattern, attempts: new Map(computed.map((variable) => [variable, [ALWAYS]])) };
  }

  function mark(pattern: Pattern, wanted: ReadonlySet<Variable>): Marked {
    const isWanted = (variable: Variable): boolean => wanted.has(variable);
    if (pattern.type === 'group') {
      const aggregates = pattern.aggregates.map(({ variable }) => variable).filter(isWanted);
      return opaque(pattern, pattern.input, pattern.keys.filter(isWanted), aggregates);
    }
    if (pattern.type === 'select') {
      const passing = pattern.variables.filter(isWanted);
      if (pattern.distinct) return opaque(pattern, pattern.input, passing);
      const { pattern: input, attempts } = mark(pattern.input, new Set(passing));
      const hidden = [...attempts.values()].flat().filter((marker) => marker !== ALWAYS);
      return { pattern: { ...pattern, input, variables: [...new Set([...pattern.variables, ...hidden])] }, attempts };
    }
    if (pattern.type === 'extend' && isWanted(pattern.variable)) {
      const { variable, expression } = pattern;
      // To copy an unbound variable is no failure of its own.
      const source = expression.type === 'variable' ? expression.variable : undefined;
      const below = mark(pattern.input, source ? new Set([...wanted, source]) : wanted);
      const own = source ? below.attempts.get(source) : ([ALWAYS] as const);
      const attempts = new Map([...below.attempts].filter(([each]) => isWanted(each)));
      if (own) attempts.set(variable, own);
      return { pattern: { ...pattern, input: below.pattern }, attempts };
    }
    const found: Attempts[] = [];
    const markChild = (child: Pattern): Pattern => {
      if (pattern.type === 'minus' && child === pattern.right) return child;
      const isBranch = pattern.type === 'union' || (pattern.type === 'optional' && child === pattern.right);
      const marked = (isBranch ? markBranch : mark)(child, wanted);
      found.push(marked.attempts);
      return marked.pattern;
    };
    return { pattern: mapPattern(pattern, markChild, (expression) => expression), attempts: merged(found) };
  }

  const { pattern, attempts } = mark(select, new Set(select.variables));
  return { select: pattern as Select, attempts };
}
