import { RiqError, withRoom, type TermTable } from '../rdf/index.js';
import type { GroupContents } from '../storage/index.js';
import type { Chunk } from './chunk.js';
import type { Spill, Spilled } from './spill.js';

/** A segment addresses its text with 31 bits. */
const MOST_TEXT_BYTES = 1.5 * 2 ** 30;

/** Reads a group's pieces into one set of columns over the table of terms, which it clears first. */
export function collectGroup(pieces: readonly Spilled[], spill: Spill, terms: TermTable): GroupContents {
  terms.clear();
  let fingerprints: Int32Array = new Int32Array(2);
  let columns: Int32Array[] = [0, 1, 2, 3].map(() => new Int32Array(0));
  let length = 0;
  for (const piece of pieces) {
    for (const chunk of spill.read(piece)) {
      fingerprints = withRoom(fingerprints, (terms.count + chunk.termCount + 1) * 2);
      if (terms.pool.length + chunk.text.length > MOST_TEXT_BYTES) {
        throw new RiqError(
          'UNSUPPORTED',
          'The quads of one group, or of one subject in one graph, hold over 1.5 GB of text.',
        );
      }
      const ids = internTerms(chunk, terms, fingerprints);
      columns = columns.map((column, position) => appendColumn(column, length, chunk.quads, position, ids));
      length += chunk.quads.length / 4;
    }
  }
  const [subjects, predicates, objects, graphs] = columns.map((column) => column.subarray(0, length));
  return { terms, fingerprints, columns: [subjects, predicates, objects, graphs] };
}

/** By the chunk's ids, the table's. */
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

function appendColumn(
  column: Int32Array,
  length: number,
  quads: Int32Array,
  position: number,
  ids: Int32Array,
): Int32Array {
  const longer = withRoom(column, length + quads.length / 4);
  for (let at = position, row = length; at < quads.length; at += 4) longer[row++] = ids[quads[at]];
  return longer;
}
