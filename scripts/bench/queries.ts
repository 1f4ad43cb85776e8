import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Query {
  readonly name: string;
  readonly text: string;
  /** Right answers may hold different rows, so only their numbers are compared. */
  readonly countOnly: boolean;
}

/** Comments, IRIs and strings, inside which nothing is a keyword. */
const OPAQUE = /#.*|<[^<>"\s]*>|"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/g;
const GRAPH_KEYWORD = /(?<![\w?$:-])GRAPH(?![\w:-])\s*(?:[?$]([^\s{]+))?/gi;

/** The text with its opaque parts blanked, so that positions stay the same. */
const codeOf = (text: string): string => text.replace(OPAQUE, (part) => ' '.repeat(part.length));

export function queryOf(name: string, text: string): Query {
  const code = codeOf(text);
  if (/(?<![\w?$:-])(CONSTRUCT|DESCRIBE)(?![\w:-])/i.test(code)) {
    throw new Error(`The query ${name} is not a SELECT or an ASK, so its answers cannot be compared.`);
  }
  const modifiers = code.slice(code.lastIndexOf('}'));
  const anyRows = /\b(LIMIT|OFFSET)\s+\d/i.test(modifiers) && !/\bORDER\s+BY\b/i.test(modifiers);
  return { name, text, countOnly: anyRows || /^#\s*compare: count\s*$/m.test(text) };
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
  const elsewhere = new Set(code.replace(GRAPH_KEYWORD, '').match(/(?<=[?$])[\p{L}\p{N}_]+/gu));
  let { text } = query;
  for (const { 0: clause, 1: variable, index } of [...code.matchAll(GRAPH_KEYWORD)].reverse()) {
    if (!variable || elsewhere.has(variable)) return undefined;
    text = text.slice(0, index) + text.slice(index + clause.length);
  }
  return { ...query, text };
}
