/** The warnings that follow from a query's text alone. */
import { Tag, textOf, toNTriples } from '../../rdf/index.js';
import { invalidCallsIn, memoized, type Expression, type Query } from '../../sparql/index.js';
import type { Call } from '../optimizer/conditions.js';
import { allCalls, allPatterns, comparedPairs, quoteTerm } from './query-parts.js';

const MAX_WARNINGS = 100;

const SEARCHES = new Set(['sameterm', 'strstarts', 'strends', 'contains']);

function isLanguageTag(expression: Expression): boolean {
  if (expression.type !== 'call') return false;
  return expression.name === 'lang' || (expression.name === 'str' && isLanguageTag(expression.args[0]));
}

function tagCaseWarnings(call: Call, isTag: (expression: Expression) => boolean): string[] {
  const pairs = SEARCHES.has(call.name) ? [call.args] : comparedPairs(call);
  return pairs.flatMap((pair) => {
    const tag = pair.find((each) => each.type === 'term');
    if (!pair.some(isTag) || tag?.term.charCodeAt(0) !== Tag.string || !/[A-Z]/.test(tag.term)) return [];
    const [written, lower] = [quoteTerm(tag.term), quoteTerm(`"${textOf(tag.term).toLowerCase()}`)];
    return `Language tags are kept in lower case, so LANG never gives ${written}: write ${lower}, or use langMatches.`;
  });
}

export const textWarnings: (query: Query) => readonly string[] = memoized(({ select, hints = [] }) => {
  const tagVariables = allPatterns(select).flatMap((pattern) =>
    pattern.type === 'extend' && isLanguageTag(pattern.expression) ? pattern.variable : [],
  );
  const isTag = (expression: Expression): boolean =>
    isLanguageTag(expression) || (expression.type === 'variable' && tagVariables.includes(expression.variable));
  const warnings = [
    ...invalidCallsIn(select).map(
      (fault) => `${fault}, so each call is an error, which fails a FILTER and leaves a BIND unbound.`,
    ),
    ...hints.map((hint) => `The query hint ${toNTriples(hint)} is for another engine, and was left out.`),
    ...allCalls(select).flatMap((call) => tagCaseWarnings(call, isTag)),
  ];
  return [...new Set(warnings)].slice(0, MAX_WARNINGS);
});
