/** Evaluates a search on one document, whether an index describes that or its text is at hand. */
import { termScore, type Weights } from './bm25.js';
import type { Clause, Search, SearchTerm } from './search.js';
import { wordsOf } from './words.js';

export const NO_MATCH = -1;

/** Terms are given by their numbers in the search. */
export interface Document {
  /** In words. */
  readonly length: number;
  frequency(term: number): number;
  /** Whether the terms stand side by side somewhere. It is asked only after `frequency` has found each. */
  hasPhrase(first: number, end: number): boolean;
}

/** The sum of the scores of the terms in all clauses that match, or `NO_MATCH`. Without weights a match scores 0. */
export function scoreOf(clause: Clause, document: Document, weights: Weights | undefined): number {
  let sum = 0;
  if (clause.type === 'phrase') {
    const { first, end } = clause;
    for (let term = first; term < end; term++) {
      const frequency = document.frequency(term);
      if (frequency === 0) return NO_MATCH;
      if (weights) sum += termScore(weights, term, frequency, document.length);
    }
    return end - first === 1 || document.hasPhrase(first, end) ? sum : NO_MATCH;
  }
  for (const each of clause.must) {
    const score = scoreOf(each, document, weights);
    if (score === NO_MATCH) return NO_MATCH;
    sum += score;
  }
  let matches = clause.must.length > 0;
  for (const each of clause.should) {
    const score = scoreOf(each, document, weights);
    if (score === NO_MATCH) continue;
    matches = true;
    sum += score;
  }
  if (!matches) return NO_MATCH;
  for (const each of clause.mustNot) if (scoreOf(each, document, undefined) !== NO_MATCH) return NO_MATCH;
  return sum;
}

const fits = ({ word, isPrefix }: SearchTerm, found: string): boolean =>
  isPrefix ? found.startsWith(word) : found === word;

/** Does what `scoreOf` does, without an index. */
export function scoreOfText({ root, terms }: Search, text: string, weights?: Weights): number {
  const words = wordsOf(text);
  const document: Document = {
    length: words.length,
    frequency: (term) => words.reduce((count, word) => count + Number(fits(terms[term], word)), 0),
    hasPhrase(first, end) {
      const phrase = terms.slice(first, end);
      const startsAt = (start: number): boolean => phrase.every((term, at) => fits(term, words[start + at]));
      return words.some((_, start) => start + phrase.length <= words.length && startsAt(start));
    },
  };
  return scoreOf(root, document, weights);
}
