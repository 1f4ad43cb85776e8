import { SaxesParser } from '@rubensworks/saxes';
import type { Term } from '../model/term.js';
import { asClause, shortened, SyntaxFault, type Position } from '../parse/syntax-fault.js';
import type { Reading, TextParser } from '../parse/text-parser.js';
import { NO_SOLUTIONS, resultTerms, type ResultRow, type ResultTerm } from './result-terms.js';

/** The children that each element may have. Triple terms get as far as the message that names them. */
const CHILDREN = new Map([
  ['', ['sparql']],
  ['sparql', ['head', 'results', 'boolean']],
  ['head', ['variable', 'link']],
  ['results', ['result']],
  ['result', ['binding']],
  ['binding', ['uri', 'bnode', 'literal', 'triple']],
]);

/** Reads the SPARQL Query Results XML Format. Entities that a document declares are errors, and never fetched. */
export function xmlResultParser(reading: Reading): TextParser<ResultRow[]> {
  const parser = new SaxesParser({ xmlns: true });
  const position = (): Position => ({ line: parser.line, column: parser.columnIndex + 1 });
  const termOf = resultTerms(reading, position);
  const open = [''];
  const rows: ResultRow[] = [];
  let hasSolutions = false;
  let row = new Map<string, Term>();
  let name = '';
  let term: (ResultTerm & { value: string }) | undefined;

  function fail(reason: string): never {
    throw new SyntaxFault(reason, position());
  }
  function onText(text: string): void {
    if (term) term.value += text;
  }
  parser.on('error', ({ message }) => fail(asClause(message.replace(/^\d+:\d+: /, ''))));
  parser.on('text', onText);
  parser.on('cdata', onText);
  parser.on('opentag', ({ local, attributes }) => {
    const parent = open.at(-1)!;
    const attribute = (key: string): string | undefined => (key in attributes ? attributes[key].value : undefined);
    if (!CHILDREN.get(parent)?.includes(local)) fail(`the element ${shortened(local)} is out of place`);
    open.push(local);
    if (local === 'results') hasSolutions = true;
    if (local === 'binding') name = attribute('name') ?? fail('a binding has no name');
    if (parent !== 'binding') return;
    const [datatype, language, direction] = ['datatype', 'xml:lang', 'its:dir'].map(attribute);
    term = { type: local, value: '', datatype, 'xml:lang': language, 'its:dir': direction };
    if (local === 'triple') termOf(term);
  });
  parser.on('closetag', () => {
    if (open.pop() === 'result') {
      rows.push(row);
      row = new Map();
    }
    if (!term) return;
    if (row.has(name)) fail(`a solution binds ${shortened(name)} twice`);
    row.set(name, termOf(term));
    term = undefined;
  });
  return {
    write(text) {
      parser.write(text);
      return rows.splice(0);
    },
    end() {
      parser.close();
      return hasSolutions ? rows : fail(NO_SOLUTIONS);
    },
  };
}
