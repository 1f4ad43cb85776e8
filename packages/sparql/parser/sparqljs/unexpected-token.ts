/** Syntax error messages: turns the set of expected terminals into "expected …, but found …". */
import type { RiqError } from '../../../base/index.js';
import { codePointHex } from '../../../rdf/index.js';
import { excerpt, type QuerySource } from '../query-source.js';
import type { Token } from './lexer.js';
import { adviceFor } from './other-dialects.js';

const UPDATE = /^(?:INSERT|DELETE|LOAD|CLEAR|DROP|CREATE|ADD|MOVE|COPY|WITH)$/i;
const QUERY = /^(?:SELECT|CONSTRUCT|DESCRIBE|ASK)$/i;
const SPARQL_12_WORD = /^(?:VERSION|TRIPLE|SUBJECT|PREDICATE|OBJECT|isTRIPLE|(?:has|STR)?LANGDIR|hasLANG)$/i;
const SPARQL_12_MARK = /^(?:<<|\{\||~|--(?:ltr|rtl))/;

const FUNCTION = /^(?:FUNC_.*|BOUND|BNODE|CONCAT|COALESCE|SUBSTR|REGEX|REPLACE|COUNT|GROUP_CONCAT|NOT|EXISTS)$/;
const LITERAL = /^(?:STRING_.*|INTEGER.*|DECIMAL.*|DOUBLE.*|BOOLEAN)$/;
const IRI = /^(?:IRIREF|PNAME_.*)$/;

/**
 * These apply in order: if the terminal `sign` is expected, `words` replace all the terminals that one of `covers`
 * matches.
 */
const PHRASES: readonly { sign: string; words: string; covers: readonly RegExp[] }[] = [
  { sign: '&&', words: 'an operator', covers: [/^(?:[-+*/=<>]|[!<>]=|&&|\|\||IN|NOT|.*_(?:POSITIVE|NEGATIVE))$/] },
  { sign: 'expression', words: 'an expression', covers: [FUNCTION, LITERAL, IRI, /^(?:VAR|[-+!(])$/] },
  { sign: 'VAR', words: 'a variable', covers: [/^VAR$/] },
  { sign: 'FUNC_ARITY1', words: 'a function call', covers: [FUNCTION, IRI] },
  { sign: 'IRIREF', words: 'an IRI', covers: [IRI] },
  { sign: 'PNAME_NS', words: 'a prefix such as "ex:"', covers: [IRI] },
  { sign: '^', words: 'a property path', covers: [/^[!^(]$/] },
  { sign: 'BOOLEAN', words: 'a literal', covers: [LITERAL] },
  { sign: 'INTEGER', words: 'a whole number', covers: [LITERAL] },
  { sign: 'STRING_LITERAL1', words: 'a string', covers: [LITERAL] },
  { sign: 'ANON', words: 'a blank node', covers: [/^(?:ANON|BLANK_NODE_LABEL|\[)$/] },
  { sign: 'LANGTAG', words: 'a language tag', covers: [/^LANGTAG$/] },
];

const NAMES = new Map(
  Object.entries({
    NIL: '"()"',
    GROUP: 'GROUP BY',
    ORDER: 'ORDER BY',
    INSERTDATA: 'INSERT DATA',
    DELETEDATA: 'DELETE DATA',
    DELETEWHERE: 'DELETE WHERE',
  }),
);

function describeExpected(terminals: readonly string[], theEnd: string): string {
  let rest = terminals.filter((terminal) => terminal !== 'NIL' || !terminals.includes('('));
  const startsExpression = rest.includes('FUNC_ARITY1') && rest.includes('BOOLEAN');
  const phrases: string[] = [];
  for (const { sign, words, covers } of PHRASES) {
    if (sign === 'expression' ? !startsExpression : !rest.includes(sign)) continue;
    phrases.push(words);
    rest = rest.filter((terminal) => !covers.some((pattern) => pattern.test(terminal)));
  }
  const last = (terminal: string): number => Number(terminal === 'EOF');
  for (const terminal of rest.sort((a, b) => last(a) - last(b))) {
    if (terminal === 'EOF') phrases.push(theEnd);
    else phrases.push(NAMES.get(terminal) ?? (/^[A-Z]/.test(terminal) ? terminal : `"${terminal}"`));
  }
  return phrases.length > 1 ? `${phrases.slice(0, -1).join(', ')} or ${phrases.at(-1)}` : phrases[0];
}

function describeFound(text: string): string {
  if (/^[\p{C}\p{Z}]/u.test(text)) return `the character U+${codePointHex(text)}`;
  return /^["']/.test(text) ? `the string ${excerpt(text)}` : `"${excerpt(text)}"`;
}

/**
 * The text to quote for a token. That is the whole word, although the lexer stops at the first letter of an unknown
 * one.
 */
function textAt(text: string, { kind, start, end }: Token): string {
  if (kind !== 'INVALID' && !/^[a-z]\w*$/i.test(text.slice(start, end))) return text.slice(start, end);
  return /^(?:[\p{L}\p{N}_]+|.)/su.exec(text.slice(start, start + 64))?.[0] ?? '';
}

/** The error for a token that cannot follow. It names the other language that the token belongs to, if there is one. */
export function unexpectedToken(source: QuerySource, token: Token, expected: readonly string[]): RiqError {
  const { text } = source;
  const { start } = token;
  const found = textAt(text, token);
  const end = start + found.length;
  if (expected.includes('ASK') && UPDATE.test(found)) {
    return source.syntaxError(start, `${found.toUpperCase()} starts an update, which cannot be run as a query`);
  }
  if (expected.includes('LOAD') && QUERY.test(found)) {
    return source.syntaxError(start, `${found.toUpperCase()} starts a query, which cannot be run as an update`);
  }
  const advice = adviceFor(text.slice(start, start + 64), expected);
  if (advice) return source.syntaxError(start, advice);
  if (SPARQL_12_WORD.test(found) && /^\s*["'(]/.test(text.slice(end, end + 64))) {
    return source.unsupported(start, `SPARQL-star or SPARQL 1.2 syntax (${found})`);
  }
  // The first character of `<<` and of `{|` may have been valid on its own.
  for (const at of [Math.max(0, start - 1), start]) {
    const mark = SPARQL_12_MARK.exec(text.slice(at, at + 5));
    if (mark) return source.unsupported(at, `SPARQL-star or SPARQL 1.2 syntax ("${mark[0]}")`);
  }
  if (token.kind === 'GROUP' && expected.includes('HAVING')) {
    return source.syntaxError(start, 'GROUP BY may come only once, and not after SELECT *');
  }
  const theEnd = `the end of the ${source.language}`;
  const brokenIri = token.kind === '<' && expected.includes('IRIREF');
  const what = brokenIri
    ? 'an IRI that is not closed, or holds a space or one of <"{}|^`'
    : found
      ? describeFound(found)
      : theEnd;
  return source.syntaxError(start, `expected ${describeExpected(expected, theEnd)}, but found ${what}`);
}
