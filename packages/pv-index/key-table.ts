/**
 * A hash table with linear probing that numbers 64-bit keys from 0, in order of arrival. The keys must already be well
 * mixed.
 */
import { withRoom } from '../base/index.js';

export class KeyTable {
  count = 0;

  /** `keys` holds both halves of each key. `slots` holds each key's number plus one, by open addressing. */
  constructor(
    public keys: Int32Array = new Int32Array(64),
    public slots: Int32Array = new Int32Array(64),
  ) {}

  /** The key's number, or -1. */
  find(high: number, low: number): number {
    return this.slots[this.slotOf(high, low)] - 1;
  }

  add(high: number, low: number): number {
    const slot = this.slotOf(high, low);
    if (this.slots[slot] !== 0) return this.slots[slot] - 1;
    const keys = (this.keys = withRoom(this.keys, this.count * 2 + 2));
    keys[this.count * 2] = high;
    keys[this.count * 2 + 1] = low;
    this.slots[slot] = ++this.count;
    if (this.count * 2 > this.slots.length) this.rehash();
    return this.count - 1;
  }

  clear(): void {
    this.count = 0;
    this.slots.fill(0);
  }

  private slotOf(high: number, low: number): number {
    const { keys, slots } = this;
    const mask = slots.length - 1;
    for (let slot = low & mask; ; slot = (slot + 1) & mask) {
      const entry = slots[slot];
      if (entry === 0 || (keys[entry * 2 - 2] === high && keys[entry * 2 - 1] === low)) return slot;
    }
  }

  private rehash(): void {
    this.slots = new Int32Array(this.slots.length * 2);
    for (let entry = 0; entry < this.count; entry++) {
      this.slots[this.slotOf(this.keys[entry * 2], this.keys[entry * 2 + 1])] = entry + 1;
    }
  }
}
