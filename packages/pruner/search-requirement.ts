/** The words that a group must have for a text search to find anything in it. */
import { wordKey } from '../pv-index/index.js';
import { memoized, type PatternOf } from '../sparql/index.js';
import type { Clause, SearchTerm } from '../text/index.js';
import { keyRequirement, type Requirement } from './requirement.js';

export const termRequirement: (term: SearchTerm) => Requirement = memoized(({ word, isPrefix }) => {
  const key = wordKey(word, isPrefix);
  return key ? { type: 'key', key, times: 1 } : { type: 'all', parts: [] };
});

function clauseRequirement(clause: Clause, terms: readonly SearchTerm[]): Requirement {
  if (clause.type === 'phrase')
    return { type: 'all', parts: terms.slice(clause.first, clause.end).map(termRequirement) };
  const [type, needed] = clause.must.length > 0 ? (['all', clause.must] as const) : (['any', clause.should] as const);
  return { type, parts: needed.map((each) => clauseRequirement(each, terms)) };
}

export const searchRequirement: (pattern: PatternOf<'text'>) => Requirement = memoized(({ search, triple }) => ({
  type: 'all',
  parts: [clauseRequirement(search.root, search.terms), keyRequirement(triple)],
}));
