/** Hash partitioning to disk. Rows with equal keys reach the same partition, in their order of arrival. */
import { ByteBuffer, hashBytes, mix } from '../../base/index.js';
import { BATCH_ROWS, newColumn, rowNumbers, sortRows } from '../../storage/index.js';
import { columnsOf, holdsIds, pickRows, type Batch, type Rows, type Slot } from '../runtime/batch.js';
import { bufferAccount } from '../runtime/memory-budget.js';
import { RowBuffer } from '../runtime/row-buffer.js';
import type { TermSpace } from '../runtime/term-space.js';
import type { SpillFile } from './spill-files.js';
import { SpilledRows } from './spilled-rows.js';

export const PARTITIONS = 16;
/** Rows wait until they fill either of these, so that pages are not tiny. */
const WAITING_BYTES = 2 ** 20;
const WAITING_ROWS = (PARTITIONS * BATCH_ROWS * 3) / 4;

const text = new ByteBuffer();

/** A hash of each row's key, of 31 bits, that is the same in all sibling spaces. */
export function keyHashes(batch: Batch, slots: readonly Slot[], seed: number): Int32Array {
  const { length, terms } = batch;
  const hashes = newColumn(length).fill(mix(seed + 1));
  columnsOf(batch, slots).forEach((column, index) => {
    const stored = holdsIds(slots[index]) ? terms.stored : 2 ** 31;
    for (let row = 0; row < length; row++) {
      let cell = column[row];
      if (cell > stored) {
        text.reserve(terms.lengthOf(cell));
        cell = hashBytes(text.view, 0, terms.copy(cell, text.view, 0));
      }
      hashes[row] = mix(hashes[row] + cell) >>> 1;
    }
  });
  return hashes;
}

export class Partitions {
  private readonly parts: readonly SpilledRows[];
  private readonly memory = bufferAccount();
  private waiting: RowBuffer | undefined;

  /** `terms` is the scope's space. Partitions with the same slots and seed agree on where a key goes. */
  constructor(
    file: SpillFile,
    private readonly terms: TermSpace,
    private readonly keySlots: readonly Slot[],
    private readonly seed: number,
  ) {
    this.parts = Array.from({ length: PARTITIONS }, () => new SpilledRows(file, terms));
  }

  /** The batch may be in any space. */
  add(batch: Batch): void {
    (this.waiting ??= new RowBuffer(this.terms.sibling(this.memory), this.memory)).add(batch);
    if (this.memory.held >= WAITING_BYTES || this.waiting.length >= WAITING_ROWS) this.flush();
  }

  flush(): void {
    if (!this.waiting) return;
    const batch = this.waiting.contents();
    this.waiting = undefined;
    this.memory.release();
    const numbers = keyHashes(batch, this.keySlots, this.seed).map((hash) => hash % PARTITIONS);
    const { rows, offsets } = sortRows(rowNumbers(batch.length), numbers, PARTITIONS);
    this.parts.forEach((part, at) => part.add(pickRows(batch, rows.subarray(offsets[at], offsets[at + 1]))));
  }

  rowsOf(partition: number): Rows {
    this.flush();
    return this.parts[partition].batches();
  }
}
