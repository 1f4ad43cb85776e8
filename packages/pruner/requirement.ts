/**
 * Requirements: AND/OR formulas over pattern keys, which are necessary for a pattern to match and are tested on
 * filters.
 */
import { patternKey, type PatternKey } from '../pv-index/index.js';
import type { Term } from '../rdf/index.js';
import { isVariable, type Path, type TriplePattern, type Variable } from '../sparql/index.js';

/** What a graph must hold for a pattern to match in it. */
export type Requirement =
  | { readonly type: 'key'; readonly key: PatternKey; readonly times: number }
  | { readonly type: 'all' | 'any'; readonly parts: readonly Requirement[] };

/** An upper bound on how often a key occurs in the graph that a pattern is matched against. */
export type KeyCounter = (key: PatternKey) => number;

/** The values to which VALUES restricts variables. */
export type KnownValues = ReadonlyMap<Variable, readonly Term[]>;

const NOTHING: Requirement = { type: 'all', parts: [] };

/** Whether a group may meet the requirement. False positives cost time; a wrong `false` loses answers. */
export function mayBeMet(requirement: Requirement, count: KeyCounter): boolean {
  switch (requirement.type) {
    case 'key':
      return count(requirement.key) >= requirement.times;
    case 'all':
      return requirement.parts.every((part) => mayBeMet(part, count));
    case 'any':
      return requirement.parts.some((part) => mayBeMet(part, count));
  }
}

/** Requires that `times` different triples match the pattern's terms. Variables are wildcards. */
export function keyRequirement(triple: TriplePattern, times = 1): Requirement {
  const terms = triple.map((node) => (isVariable(node) ? undefined : node));
  return terms.some((term) => term !== undefined) ? { type: 'key', key: patternKey(terms), times } : NOTHING;
}

/** Each key is required once only, however many patterns share it, since two patterns may match the same triple. */
export function triplesRequirement(triples: readonly TriplePattern[], known: KnownValues): Requirement {
  const wildcards = (triple: TriplePattern): number => triple.filter(isVariable).length;
  // The most specific keys are the likeliest to be absent, and then the other filters are never loaded.
  const parts = triples.toSorted((a, b) => wildcards(a) - wildcards(b)).map((triple) => keyRequirement(triple));
  for (const triple of triples) {
    for (const variable of triple.filter(isVariable)) {
      const fill = (term: Term): Requirement => {
        const [subject, predicate, object] = triple.map((node) => (node === variable ? term : node));
        return keyRequirement([subject, predicate, object]);
      };
      const values = known.get(variable);
      if (values) parts.push({ type: 'any', parts: values.map(fill) });
    }
  }
  return { type: 'all', parts };
}

/** The steps that every match of a path must take. */
export function pathRequirement(subject: string, path: Path, object: string): Requirement {
  switch (path.type) {
    case 'link':
      return keyRequirement([subject, path.predicate, object]);
    case 'negated':
      return keyRequirement([subject, '?', object]);
    case 'inverse':
      return pathRequirement(object, path.path, subject);
    case 'alternative':
      return { type: 'any', parts: path.paths.map((each) => pathRequirement(subject, each, object)) };
    case 'sequence': {
      const last = path.paths.length - 1;
      const parts = path.paths.map((each, at) =>
        pathRequirement(at === 0 ? subject : '?', each, at === last ? object : '?'),
      );
      return { type: 'all', parts };
    }
    case 'oneOrMore': {
      const first = pathRequirement(subject, path.path, '?');
      if (isVariable(object)) return first;
      const last = pathRequirement('?', path.path, object);
      return isVariable(subject) ? last : { type: 'all', parts: [first, last] };
    }
    case 'zeroOrOne':
    case 'zeroOrMore':
      return NOTHING;
  }
}
