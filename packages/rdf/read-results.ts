import { CheckedTerms } from './checked-terms.js';
import { type Json, type JsonObject, JsonParser } from './json-parser.js';
import { BlankLabels } from './names.js';
import { decodeUtf8, SourceText } from './source-text.js';
import { NO_DIRECTIONS, NO_TRIPLE_TERMS, type Position, shortened, SyntaxFault } from './syntax-fault.js';
import { blank, type Term } from './term.js';
import type { Reading, TextParser } from './text-parser.js';

/** A solution's terms, by the names of their variables. Blank nodes have the document's labels, which are not checked. */
export type ResultRow = ReadonlyMap<string, Term>;

/** A term as both formats spell it out. */
export type ResultTerm = Readonly<Partial<Record<'type' | 'value' | 'datatype' | 'xml:lang' | 'its:dir', unknown>>>;

/** Makes terms by the same rules as the readers of data do. */
export function resultTerms(reading: Reading, position: () => Position): (term: ResultTerm) => Term {
  // Without `skip`, a bad term is thrown.
  const terms = new CheckedTerms(reading, position);
  function fail(reason: string): never {
    throw new SyntaxFault(reason, position());
  }
  return ({ type, value, datatype = '', 'xml:lang': language = '', 'its:dir': direction }) => {
    if (type === 'triple') fail(NO_TRIPLE_TERMS);
    if (direction) fail(NO_DIRECTIONS);
    if (typeof value !== 'string' || typeof datatype !== 'string' || typeof language !== 'string') {
      fail("a term's value, datatype or language is not a string");
    }
    if (type === 'uri') return terms.iri(value) as Term;
    if (type === 'bnode') return blank(value);
    // The second name is from a draft of the JSON format, and still in use.
    if (type !== 'literal' && type !== 'typed-literal')
      fail(`${shortened(JSON.stringify(type ?? ''))} is no type of term`);
    if (language) return terms.tagged(value, language) as Term;
    return datatype ? (terms.typed(value, terms.iri(datatype)) as Term) : terms.string(value);
  };
}

export const NO_SOLUTIONS = 'it is not the result of a SELECT query';

const isObject = (value: Json): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function jsonResultParser(reading: Reading): TextParser<ResultRow[]> {
  const rows: ResultRow[] = [];
  let position: Position = { line: 1, column: 1 };
  let hasSolutions = false;
  const termOf = resultTerms(reading, () => position);
  const parser = new JsonParser(reading, (value, start, open) => {
    if (open[0]?.key !== 'results' || open[1]?.key !== 'bindings') return false;
    if (open.length > 3) return true;
    position = start;
    if (open.length === 2) hasSolutions = Array.isArray(value);
    else if (!isObject(value)) throw new SyntaxFault('a solution is not an object', start);
    else rows.push(new Map(Object.entries(value).map(([name, term]) => [name, termOf(isObject(term) ? term : {})])));
    return false;
  });
  return {
    write(text) {
      parser.write(text);
      return rows.splice(0);
    },
    end() {
      parser.end();
      if (!hasSolutions) throw new SyntaxFault(NO_SOLUTIONS, position);
      return rows;
    },
  };
}

/**
 * Reads the result of a SELECT query as batches of rows, and throws a `SyntaxFault` if it is invalid or cut off. The
 * libraries for these formats would not do: they take a cut-off document for a whole one, and lose CDATA.
 */
export async function* readResults(
  input: AsyncIterable<Uint8Array>,
  format: 'json' | 'xml',
): AsyncIterable<ResultRow[]> {
  const reading: Reading = { labels: new BlankLabels(''), source: new SourceText() };
  const parser =
    format === 'json' ? jsonResultParser(reading) : (await import('./xml-results.js')).xmlResultParser(reading);
  for await (const text of decodeUtf8(input, reading.source)) yield parser.write(text);
  yield parser.end();
}
