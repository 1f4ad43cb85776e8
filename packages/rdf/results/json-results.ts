import { isObject, JsonParser } from '../parse/json-parser.js';
import { SyntaxFault, type Position } from '../parse/syntax-fault.js';
import type { Reading, TextParser } from '../parse/text-parser.js';
import { NO_SOLUTIONS, resultTerms, type ResultRow } from './result-terms.js';

/** Reads the SPARQL Query Results JSON Format, and keeps nothing of it but the solution that it is in. */
export function jsonResultParser(reading: Reading): TextParser<ResultRow[]> {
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
