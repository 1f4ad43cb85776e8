/**
 * What a store accepts, by any way in. Whatever passes can be exported and loaded again, so these rules may be widened
 * and never narrowed. IRIs have theirs in `iri.ts`. A literal may have any text and any IRI as its datatype, even
 * `rdf:langString`.
 */
import { RiqError } from '../../base/index.js';
import { shortened } from '../parse/syntax-fault.js';
import { MAX_TEXT_LENGTH, tooLong } from '../parse/text-parser.js';
import { Tag } from './term.js';
import type { TermList } from './term-list.js';
import { toNTriples } from './term-syntax.js';

/** The grammar of Turtle and SPARQL. BCP 47 limits a subtag to eight letters, but real dumps have `zh-classical`. */
export const isLanguageTag = (text: string): boolean => /^[a-z]+(?:-|$)/i.test(text) && !/[^a-z\d-]|--|-$/i.test(text);

/** The bytes that N-Quads adds to a term for its brackets, quotes and the space behind it, by its tag. */
const FRAMING: Readonly<Record<number, number>> = {
  [Tag.iri]: 2,
  [Tag.blank]: 2,
  [Tag.string]: 2,
  [Tag.language]: 2,
  [Tag.typed]: 5,
  [Tag.defaultGraph]: -1,
};

/** The bytes that escaping adds to each byte. A literal's opening quote counts too, which errs on the safe side. */
const ESCAPING = Uint8Array.from({ length: 128 }, (_, byte) => toNTriples(`"${String.fromCharCode(byte)}`).length - 3);

/** A term may stand in all four places, and an object may grow sixfold. */
const MAX_GROWTH = 10;

/**
 * Refuses quads whose line of N-Quads would be too long to be read again. `idAt` gives the term in a place of a row, and
 * `origin` names the document or the update.
 */
export function checkLineLengths(
  terms: TermList,
  rows: number,
  idAt: (row: number, place: number) => number,
  origin: string,
): void {
  const { pool, offsets } = terms;
  if (pool.length * MAX_GROWTH <= MAX_TEXT_LENGTH) return;
  const written = new Int32Array(terms.count + 1);
  for (let id = 1; id <= terms.count; id++) {
    let length = terms.lengthOf(id) + FRAMING[pool.bytes[offsets[id]]];
    for (let at = offsets[id] + 1; at < offsets[id + 1]; at++) length += ESCAPING[pool.bytes[at]] ?? 0;
    written[id] = Math.min(length, MAX_TEXT_LENGTH + 1);
  }
  for (let row = 0; row < rows; row++) {
    let length = 1;
    for (let place = 0; place < 4; place++) length += written[idAt(row, place)];
    if (length <= MAX_TEXT_LENGTH) continue;
    const [subject, predicate] = [0, 1].map((place) => shortened(toNTriples(terms.term(idAt(row, place)))));
    const fault = `${tooLong(`the statement ${subject} ${predicate}`)} as a line of N-Quads`;
    throw new RiqError('DATA_SYNTAX', `In ${origin}, ${fault}.`);
  }
}
