/** The warnings that follow from a query's text alone. */
import { stringLiteral, Tag, textOf, toNTriples } from '../../rdf/index.js';
import { invalidCallsIn, memoized, regexLiterals, type Query } from '../../sparql/index.js';
import { BUILT_IN_SERVICE } from '../federation/service-call.js';
import { allCalls, allPatterns, comparedPairs, MAX_CHECKED, quoteTerm, type ScopedCall } from './query-parts.js';
import { sourcesOf } from './value-sources.js';

const MAX_WARNINGS = 100;

const SEARCHES = new Set(['sameterm', 'strstarts', 'strends', 'contains', 'regex']);

const hasCapitals = (text: string): boolean => /[A-Z]/.test(text);

function tagCaseWarnings({ call, inputs }: ScopedCall): string[] {
  const pairs = SEARCHES.has(call.name) ? [call.args] : comparedPairs(call).slice(0, MAX_CHECKED);
  function needsCapitals(text: string): boolean {
    if (call.name !== 'regex') return hasCapitals(text);
    // Only a pattern without flags is sure to mind the case.
    const literals = call.args.length === 2 ? regexLiterals(text, '') : undefined;
    return literals?.ignoresCase === false && literals.required.some(hasCapitals);
  }
  return pairs.flatMap((pair) => {
    const sources = pair.flatMap((each) => sourcesOf(each, inputs));
    if (!sources.some(({ type }) => type === 'language tag')) return [];
    const texts = sources.flatMap((source) =>
      source.type === 'constant' && source.term.charCodeAt(0) === Tag.string ? textOf(source.term) : [],
    );
    return texts.filter(needsCapitals).map((text) => {
      const [written, lower] = [text, text.toLowerCase()].map((each) => quoteTerm(stringLiteral(each)));
      return `Language tags are kept in lower case, so LANG never gives ${written}: write ${lower}, or use langMatches.`;
    });
  });
}

/** Those that may be why a result is empty. */
export const textWarnings: (query: Query) => readonly string[] = memoized(({ select }) => {
  const calls = allCalls(select);
  const services = allPatterns(select).flatMap((pattern) => (pattern.type === 'service' ? pattern.endpoint : []));
  const warnings = [
    ...invalidCallsIn(select).map(
      (fault) => `${fault}, so each call is an error, which fails a FILTER and leaves a BIND unbound.`,
    ),
    ...(calls.some(({ call }) => call.name === 'lang') ? calls.slice(0, MAX_WARNINGS).flatMap(tagCaseWarnings) : []),
    ...services
      .filter((endpoint) => BUILT_IN_SERVICE.test(textOf(endpoint)))
      .map((endpoint) => `${toNTriples(endpoint)} is a service inside Blazegraph, which riq lacks.`),
  ];
  return [...new Set(warnings)].slice(0, MAX_WARNINGS);
});

export const hintWarnings = ({ hints = [] }: Query): string[] =>
  hints
    .slice(0, MAX_WARNINGS)
    .map((hint) => `The query hint ${toNTriples(hint)} is for another engine, and was left out.`);
