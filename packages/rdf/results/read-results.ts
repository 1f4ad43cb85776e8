import { BlankLabels } from '../model/names.js';
import { decodeUtf8, SourceText } from '../parse/source-text.js';
import type { Reading } from '../parse/text-parser.js';
import type { ResultRow } from './result-terms.js';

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
    format === 'json'
      ? (await import('./json-results.js')).jsonResultParser(reading)
      : (await import('./xml-results.js')).xmlResultParser(reading);
  for await (const text of decodeUtf8(input, reading.source)) yield parser.write(text);
  yield parser.end();
}
