/**
 * Pruning by the counts of the counting Bloom filters. A key is required two or three times only where a FILTER forces
 * that many patterns with the key onto different triples, since more would lose answers. Counters saturate at three.
 */
import {
  conjunctsOf,
  isVariable,
  mandatoryTriples,
  type Expression,
  type PatternOf,
  type TriplePattern,
} from '../sparql/index.js';
import { keyRequirement, type Requirement } from './requirement.js';

/** The search for triples that must all differ is cubic in this. */
const MAX_TRIPLES_OF_A_KEY = 12;

export function countedRequirement({ input, condition }: PatternOf<'filter'>): Requirement | undefined {
  const triples = mandatoryTriples(input);
  const nonLiterals = new Set(triples.flatMap(([subject, predicate]) => [subject, predicate]));
  const unequal = new Set<string>();
  for (const conjunct of conjunctsOf(condition)) {
    const pair = differingPair(conjunct, nonLiterals);
    if (pair) unequal.add(pair.join(' ')).add(pair.toReversed().join(' '));
  }
  if (unequal.size === 0) return undefined;

  const byKey = new Map<string, TriplePattern[]>();
  for (const triple of triples) {
    const key = JSON.stringify(triple.map((node) => (isVariable(node) ? null : node)));
    byKey.set(key, [...(byKey.get(key) ?? []), triple].slice(0, MAX_TRIPLES_OF_A_KEY));
  }
  const differ = (a: TriplePattern, b: TriplePattern): boolean =>
    a !== b && a.some((node, position) => unequal.has(`${node} ${b[position]}`));
  const parts = [...byKey.values()].flatMap((alike) => {
    const pairs = alike.flatMap((a) => alike.filter((b) => differ(a, b)).map((b) => [a, b]));
    const triangle = pairs.some(([a, b]) => alike.some((c) => differ(a, c) && differ(b, c)));
    return pairs.length === 0 ? [] : [keyRequirement(alike[0], triangle ? 3 : 2)];
  });
  return parts.length === 0 ? undefined : { type: 'all', parts };
}

/** The two variables that cannot be the same term when the condition is true. */
function differingPair(condition: Expression, nonLiterals: ReadonlySet<string>): string[] | undefined {
  const negated = condition.type === 'call' && condition.name === '!';
  const test = negated ? condition.args[0] : condition;
  if (test.type !== 'call' || test.args.length !== 2) return undefined;
  const pair = test.args.flatMap((argument) => (argument.type === 'variable' ? [argument.variable] : []));
  if (pair.length !== 2) return undefined;
  if (negated ? test.name === 'sameterm' : test.name === '<' || test.name === '>') return pair;
  // One NaN differs from itself, so `!=` says nothing about literals.
  return test.name === (negated ? '=' : '!=') && pair.some((variable) => nonLiterals.has(variable)) ? pair : undefined;
}
