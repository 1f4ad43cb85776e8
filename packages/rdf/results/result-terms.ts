import { blank, type Term } from '../model/term.js';
import { CheckedTerms } from '../parse/checked-terms.js';
import { NO_DIRECTIONS, NO_TRIPLE_TERMS, shortened, SyntaxFault, type Position } from '../parse/syntax-fault.js';
import type { Reading } from '../parse/text-parser.js';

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
