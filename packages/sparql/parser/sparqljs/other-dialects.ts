/** The syntax of other engines that riq lacks, so that a syntax error can name it and say what to write. */

/** What the text at an unexpected token looks like, a terminal that must have been expected there, and the advice. */
const DIALECTS: readonly (readonly [text: RegExp, expected: string, advice: string])[] = [
  [/^DEFINE\s/i, 'PREFIX', "DEFINE is Virtuoso's: leave it out"],
  [/^SPARQL\s/i, 'PREFIX', "the word SPARQL is for Virtuoso's SQL console: leave it out"],
  [/^OPTION\s*\(/i, '}', "OPTION is Virtuoso's: leave it out, or for TRANSITIVE write a path with + or *"],
  [/^,\s*[?$(]/, 'WHERE', "commas between variables are Virtuoso's: leave them out"],
  [
    /^(?:COUNT|SUM|MIN|MAX|AVG|SAMPLE|GROUP_CONCAT|STR)\s*\(/i,
    'WHERE',
    'a result needs a name, as in (COUNT(*) AS ?n)',
  ],
  [/^(?:COUNT|SUM|MIN|MAX|AVG|SAMPLE|GROUP_CONCAT|STR)\s*\(/i, '*', 'a result needs a name, as in (COUNT(*) AS ?n)'],
  [/^LATERAL\s*\{/i, '}', "riq lacks Jena's and Oxigraph's LATERAL"],
  [/^LET\s*\(/i, '}', "LET is Jena's: write BIND"],
  [/^\{[\s,]*\d[\s\d,]*\}/, '/', 'riq lacks counted steps in a path: for :p{1,3} write :p/:p?/:p?'],
  [/^(?:WITH\s*\{|INCLUDE\s+%)/i, '{', "named subqueries are Blazegraph's: write the subquery where it is included"],
  [/^(?:MEDIAN|MODE|STDEV\w*|VARIANCE|VAR_(?:POP|SAMP))\s*\(/i, 'COUNT', "riq lacks Jena's statistical aggregates"],
];

export function adviceFor(rest: string, expected: readonly string[]): string | undefined {
  return DIALECTS.find(([text, terminal]) => expected.includes(terminal) && text.test(rest))?.[2];
}
