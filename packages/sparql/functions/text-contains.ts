/** Virtuoso's `bif:contains` as a function: whether a string literal matches a text search. */
import { booleanValue, iri, isString, type Value } from '../../rdf/index.js';
import { NO_MATCH, parseSearch, scoreOfText, type Search, type SearchFault } from '../../text/index.js';

/** Its name in the algebra. */
export const TEXT_CONTAINS = iri('bif:contains');
export const TEXT_CONTAINS_NAMES = [TEXT_CONTAINS, iri('http://www.openlinksw.com/schemas/bif#contains')];

let last: { readonly text: string; readonly parsed: Search | SearchFault } | undefined;

export function textContains(literal: Value, words: Value): Value | undefined {
  if (!isString(literal) || !isString(words)) return undefined;
  if (last?.text !== words.text) last = { text: words.text, parsed: parseSearch(words.text, 'virtuoso') };
  return 'fault' in last.parsed ? undefined : booleanValue(scoreOfText(last.parsed, literal.text) !== NO_MATCH);
}
