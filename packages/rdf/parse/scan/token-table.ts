import { doubledTable, hashBytes, sameBytes } from '../../../base/index.js';

const SLOT = 4;
const MIN_SLOTS = 256;

/**
 * Finds the id of a token by its raw bytes, which stay where they are in the scanned text. It is open addressing over
 * the hash, position, length and id of each distinct token.
 */
export class TokenTable {
  private slots: Int32Array = new Int32Array(MIN_SLOTS * SLOT);
  private count = 0;

  /** `encode` gives the id of a token that is new, or 0 to refuse it. It must not use the table. */
  constructor(private readonly encode: (start: number, end: number) => number) {}

  /** Returns 0 for a token that was refused. */
  idOf(view: DataView, at: number, length: number): number {
    const { slots } = this;
    const hash = hashBytes(view, at, length);
    const mask = slots.length - SLOT;
    let slot = (hash << 2) & mask;
    for (; slots[slot + 3] !== 0; slot = (slot + SLOT) & mask) {
      if (slots[slot] === hash && slots[slot + 2] === length && sameBytes(view, at, view, slots[slot + 1], length)) {
        return slots[slot + 3];
      }
    }
    const id = this.encode(at, at + length);
    if (id === 0) return 0;
    slots[slot] = hash;
    slots[slot + 1] = at;
    slots[slot + 2] = length;
    slots[slot + 3] = id;
    if (++this.count * 2 * SLOT > slots.length) this.slots = doubledTable(slots, SLOT);
    return id;
  }

  /** Costs in proportion to the tokens since the last call. */
  clear(): void {
    if (this.count === 0) return;
    const isSparse = this.slots.length > Math.max(this.count * 16, MIN_SLOTS) * SLOT;
    this.slots = isSparse ? new Int32Array(MIN_SLOTS * SLOT) : this.slots.fill(0);
    this.count = 0;
  }
}
