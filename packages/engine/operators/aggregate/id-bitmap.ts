/** For COUNT(DISTINCT ?x) without groups: the stored terms so far, as one bit for each id. */
import { newColumn } from '../../../storage/index.js';
import { columnsOf, keepRows, translate, type Batch, type Slot } from '../../runtime/batch.js';
import type { MemoryAccount } from '../../runtime/memory-budget.js';
import type { TermSpace } from '../../runtime/term-space.js';

export class IdBitmap {
  private readonly words: Int32Array;

  /** `terms` must have a dictionary. */
  constructor(
    private readonly slot: Slot,
    private readonly terms: TermSpace,
    memory: MemoryAccount,
  ) {
    this.words = new Int32Array((terms.stored >> 5) + 1);
    memory.add(this.words.byteLength);
  }

  /** Gives the rows with a stored term that is new, and the rows with any other term, which it cannot judge. */
  add(batch: Batch): { fresh: Batch; unknown: Batch } {
    const { words, terms } = this;
    const { stored } = terms;
    const [ids] = columnsOf(batch.terms === terms ? batch : translate(batch, terms.sibling()), [this.slot]);
    const [fresh, unknown] = [newColumn(ids.length), newColumn(ids.length)];
    let [freshCount, unknownCount] = [0, 0];
    for (let row = 0; row < ids.length; row++) {
      const id = ids[row];
      if (id > stored) {
        unknown[unknownCount++] = row;
      } else {
        fresh[freshCount] = row;
        freshCount += ~(words[id >> 5] >> id) & 1;
        words[id >> 5] |= 1 << id;
      }
    }
    return { fresh: keepRows(batch, fresh, freshCount), unknown: keepRows(batch, unknown, unknownCount) };
  }
}
