/** The one tier of a global index in memory, for a dataset that is not stored. */
import { rowNumbers } from '../id-column.js';
import { sortTerms } from '../segment/write-dictionary.js';
import type { TierInfo } from '../snapshot.js';
import type { QuadList } from '../write/quad-list.js';
import { concatRows, FIRST_FENCE } from './index-rows.js';
import { rowsOfTriples } from './sort-rows.js';
import { rowBlocks, termBlocks, TierWriter } from './tier-writer.js';

export function inlineTier(id: number, quads: QuadList, pageRows: number): TierInfo {
  const { terms, length } = quads;
  const sorted = sortTerms(terms, rowNumbers(terms.count + 1));
  const ids = new Int32Array(terms.count + 1);
  sorted.oldIds.forEach((old, place) => (ids[old] = place));
  const { columns } = quads.contents();
  const triples = new Int32Array(length * 4).map((_, at) => ((at & 3) === 3 ? 1 : ids[columns[at & 3][at >> 2]]));
  const rows = concatRows(Array.from(rowsOfTriples(triples), (part) => part.slice()));
  const pieces: Uint8Array[] = [];
  const writer = new TierWriter((bytes) => pieces.push(bytes));
  for (const block of [...termBlocks(sorted, pageRows), ...rowBlocks(rows, FIRST_FENCE, pageRows)]) writer.add(block);
  const sections = writer.finish();
  return { id, sections, triples: length, lastSegment: 0, inline: Buffer.concat(pieces) };
}
