import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Query {
  readonly name: string;
  readonly text: string;
  /** Right answers may hold different rows, so only their numbers are compared. */
  readonly countOnly: boolean;
  /** Variables whose values must also come in the same order. */
  readonly sortKeys?: readonly string[];
  /** Texts to send in place of `text`, each only once. */
  readonly variants?: readonly string[];
}

/** Comments, IRIs and strings, inside which nothing is a keyword. */
const OPAQUE = /#.*|<[^<>"\s]*>|"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/g;
const GRAPH_KEYWORD = /(?<![\w?$:-])GRAPH(?![\w:-])\s*(?:[?$]([^\s{]+))?/gi;
const VARIABLE_NAME = /(?<=[?$])[\p{L}\p{N}_]+/gu;

/** The text with its opaque parts blanked, so that positions stay the same. */
const codeOf = (text: string): string => text.replace(OPAQUE, (part) => ' '.repeat(part.length));

const modifiersOf = (code: string): string => code.slice(code.lastIndexOf('}'));

export function queryOf(name: string, text: string): Query {
  const code = codeOf(text);
  if (/(?<![\w?$:-])(CONSTRUCT|DESCRIBE)(?![\w:-])/i.test(code)) {
    throw new Error(`The query ${name} is not a SELECT or an ASK, so its answers cannot be compared.`);
  }
  const modifiers = modifiersOf(code);
  const anyRows = /\b(LIMIT|OFFSET)\s+\d/i.test(modifiers) && !/\bORDER\s+BY\b/i.test(modifiers);
  return { name, text, countOnly: anyRows || /^#\s*compare: count\s*$/m.test(text) };
}

/**
 * Makes the order of the rows part of the answer, as far as ORDER BY fixes it. Rows that tie may come in any order, so
 * only the keys that are variables count: bare, or inside ASC, DESC or STR.
 */
export function inOrder(query: Query): Query {
  let keys = /\bORDER\s+BY\b([^]*)/i.exec(modifiersOf(codeOf(query.text)))?.[1] ?? '';
  // From the innermost brackets outwards, a wrapped variable is unwrapped and any other expression is blanked.
  const brackets = /([\w:]*)\s*\(([^()]*)\)/;
  while (brackets.test(keys)) {
    keys = keys.replace(brackets, (_, name: string, inside: string) =>
      /^(ASC|DESC|STR)$/i.test(name) && /^\s*[?$][\p{L}\p{N}_]+\s*$/u.test(inside) ? ` ${inside} ` : ' - ',
    );
  }
  return { ...query, sortKeys: keys.match(VARIABLE_NAME) ?? [] };
}

export function readQueries(folder: string): Query[] {
  const queries = readdirSync(folder)
    .filter((file) => file.endsWith('.rq'))
    .map((file) => queryOf(file.slice(0, -'.rq'.length), readFileSync(join(folder, file), 'utf8')));
  if (queries.length === 0) throw new Error(`The folder ${folder} holds no .rq file.`);
  return queries.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
}

/** The query for the default graph, or nothing if it names a graph or makes use of a graph's name. */
export function withoutGraphClauses(query: Query): Query | undefined {
  const code = codeOf(query.text);
  const elsewhere = new Set(code.replace(GRAPH_KEYWORD, '').match(VARIABLE_NAME));
  let { text } = query;
  for (const { 0: clause, 1: variable, index } of [...code.matchAll(GRAPH_KEYWORD)].reverse()) {
    if (!variable || elsewhere.has(variable)) return undefined;
    text = text.slice(0, index) + text.slice(index + clause.length);
  }
  return { ...query, text };
}
