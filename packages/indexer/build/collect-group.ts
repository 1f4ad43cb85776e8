/** Reads a group's spilled pieces back, and merges their dictionaries into one. */
import { RiqError, withRoom } from '../../base/index.js';
import type { TermTable } from '../../rdf/index.js';
import { gather, rowNumbers, sortRows, type GroupContents } from '../../storage/index.js';
import type { Chunk } from './chunk.js';
import { totalOf, type Spill, type Spilled } from './spill.js';

/** A segment addresses its text with 31 bits. */
const MAX_TEXT_BYTES = 1.5 * 2 ** 30;

/**
 * Reads a group's pieces into one set of columns over the table of terms, which it clears first. More than `maxQuads`
 * come only where no hash could partition them, so they are duplicates, and are dropped on the way.
 */
export function collectGroup(
  pieces: readonly Spilled[],
  maxQuads: number,
  spill: Spill,
  terms: TermTable,
): GroupContents {
  terms.clear();
  // The room is reserved in one step, since memory that is never written costs nothing.
  terms.pool.reserve(Math.min(totalOf(pieces, 'length'), 2 ** 28));
  let fingerprints: Int32Array = new Int32Array(2);
  let columns: Int32Array[] = [0, 1, 2, 3].map(() => new Int32Array(Math.min(totalOf(pieces, 'quads'), maxQuads)));
  let length = 0;
  let limit = maxQuads;
  for (const piece of pieces) {
    for (const chunk of spill.read(piece)) {
      if (length > limit) {
        columns = distinctRows(columns, length, terms.count + 1);
        length = columns[0].length;
        limit = Math.max(limit, length * 2);
      }
      fingerprints = withRoom(fingerprints, (terms.count + chunk.termCount + 1) * 2);
      if (terms.pool.length + chunk.text.length > MAX_TEXT_BYTES) {
        throw new RiqError('UNSUPPORTED', 'One group holds over 1.5 GB of text: lower --group-size.');
      }
      const ids = internTerms(chunk, terms, fingerprints);
      columns = columns.map((column) => withRoom(column, length + chunk.quads.length / 4));
      columns.forEach((column, position) => copyPosition(chunk.quads, position, ids, column, length));
      length += chunk.quads.length / 4;
    }
  }
  const [subjects, predicates, objects, graphs] = columns.map((column) => column.subarray(0, length));
  return {
    terms,
    fingerprints: fingerprints.subarray(0, (terms.count + 1) * 2),
    columns: [subjects, predicates, objects, graphs],
  };
}

/** Adds a chunk's terms to the table, and maps the chunk's ids to the table's. */
function internTerms(chunk: Chunk, terms: TermTable, fingerprints: Int32Array): Int32Array {
  const { offsets, textView } = chunk;
  const ids = new Int32Array(chunk.termCount + 1);
  for (let old = 1; old < ids.length; old++) {
    const high = chunk.fingerprints[old * 2];
    const id = (ids[old] = terms.intern(textView, offsets[old], offsets[old + 1] - offsets[old], high));
    fingerprints[id * 2] = high;
    fingerprints[id * 2 + 1] = chunk.fingerprints[old * 2 + 1];
  }
  return ids;
}

function copyPosition(quads: Int32Array, position: number, ids: Int32Array, column: Int32Array, start: number): void {
  for (let at = position, row = start; at < quads.length; at += 4) column[row++] = ids[quads[at]];
}

function distinctRows(columns: readonly Int32Array[], length: number, idRange: number): Int32Array[] {
  const sorted = columns.reduce((rows, column) => sortRows(rows, column, idRange).rows, rowNumbers(length));
  const kept = sorted.filter((row, at) => at === 0 || columns.some((column) => column[row] !== column[sorted[at - 1]]));
  return columns.map((column) => gather(column, kept));
}
