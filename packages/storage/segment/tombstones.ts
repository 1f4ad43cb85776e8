/**
 * A segment's tombstones in the form in which scans test them: a flag for each deleted graph, and a hash set of deleted
 * quads.
 */
import { mix } from '../../base/index.js';
import { lowerBound } from '../id-column.js';
import { bitsFor, type Directory } from './segment-format.js';

export class Tombstones {
  /** By graph number, if any graph is deleted as a whole: 0 for those, and 1 for the others. */
  readonly alive: Uint8Array | undefined;
  /** By graph number, if any of the others has deleted quads: how many. */
  readonly deletedIn: Int32Array | undefined;
  /**
   * The hash set, with linear probing. A slot is a subject, an edge label and an object, with a fourth word to align
   * them.
   */
  private readonly slots: Int32Array;

  constructor(stored: Int32Array, { predicates, graphs, graphNumbers }: Directory) {
    let deletedQuads = 0;
    for (let at = 0; at < stored.length; at += 4) {
      if (stored[at] !== 0) deletedQuads++;
      else (this.alive ??= new Uint8Array(graphs.length).fill(1))[graphNumbers[stored[at + 3]] - 1] = 0;
    }
    this.slots = new Int32Array(4 << bitsFor(2 * deletedQuads + 1));
    for (let at = 0; at < stored.length; at += 4) {
      const graph = graphNumbers[stored[at + 3]] - 1;
      if (stored[at] === 0 || this.alive?.[graph] === 0) continue;
      (this.deletedIn ??= new Int32Array(graphs.length))[graph]++;
      const label = (lowerBound(predicates, 0, predicates.length, stored[at + 1]) << bitsFor(graphs.length)) | graph;
      const slot = this.slotOf(stored[at], label, stored[at + 2]);
      this.slots[slot] = stored[at];
      this.slots[slot + 1] = label;
      this.slots[slot + 2] = stored[at + 2];
    }
  }

  /** Whether a quad is deleted. Its graph must not be deleted as a whole. */
  has(subject: number, label: number, object: number): boolean {
    return this.slots[this.slotOf(subject, label, object)] !== 0;
  }

  private slotOf(subject: number, label: number, object: number): number {
    const { slots } = this;
    const mask = slots.length - 4;
    let slot = (mix(Math.imul(subject, 0x9e3779b1) + Math.imul(label, 0x2c1b3c6d) + object) << 2) & mask;
    while (slots[slot] !== 0 && (slots[slot] !== subject || slots[slot + 1] !== label || slots[slot + 2] !== object)) {
      slot = (slot + 4) & mask;
    }
    return slot;
  }
}
