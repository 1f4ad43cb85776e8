/** The dictionary of a segment, or a page of a larger one: front-coded in blocks, and searched by binary search. */
import { copyText, viewOf, withRoom } from '../../base/index.js';
import { isValueFamily, Family } from '../../rdf/index.js';
import { Dictionary, type SoughtBytes } from './dictionary.js';
import { bytesOf } from './section-codec.js';
import type { SubstringAutomaton } from './substring-automaton.js';

/** Each term is front-coded against the first of its block, so that any term is two copies away. */
export const TERMS_PER_BLOCK = 16;

/** During a search, the automaton's state after each byte of a block's first term. */
let states: Int32Array = new Int32Array(256);

export class FrontCodedDictionary extends Dictionary {
  /** By id: where the term's suffix starts, which is what it does not share with the first term of its block. */
  private readonly offsets: Int32Array;
  /** By id: the length of the shared prefix, doubled, plus 1 if the term's text needs no escapes. */
  private readonly shared: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly keys: Float64Array;

  constructor([familyStarts, offsets, shared, text, keys]: readonly Int32Array[]) {
    super(familyStarts);
    this.offsets = offsets;
    this.shared = shared;
    this.bytes = bytesOf(text);
    this.view = viewOf(this.bytes);
    this.keys = new Float64Array(keys.buffer, keys.byteOffset, keys.length / 2);
  }

  lengthOf(id: number): number {
    return (this.shared[id] >> 1) + this.offsets[id + 1] - this.offsets[id];
  }

  isPlain(id: number): boolean {
    return (this.shared[id] & 1) === 1;
  }

  tagOf(id: number): number {
    return this.bytes[this.offsets[this.shared[id] > 1 ? id & -TERMS_PER_BLOCK : id]];
  }

  copy(id: number, target: DataView, to: number): number {
    const { offsets, view } = this;
    const middle = copyText(view, offsets[id & -TERMS_PER_BLOCK], this.shared[id] >> 1, target, to);
    return copyText(view, offsets[id], offsets[id + 1] - offsets[id], target, middle);
  }

  search(automaton: SubstringAutomaton, first: number, end: number): number[] {
    const { bytes, offsets, shared } = this;
    const found: number[] = [];
    for (let id = first, known = 0; id < end; id++) {
      if (id % TERMS_PER_BLOCK === 0) known = 0;
      const prefix = shared[id] >> 1;
      if (known < prefix) {
        states = withRoom(states, prefix + 1);
        const head = offsets[id & -TERMS_PER_BLOCK];
        for (; known < prefix; known++) states[known + 1] = automaton.next(states[known], bytes[head + known]);
      }
      if (automaton.accepts(states[prefix], bytes, offsets[id], offsets[id + 1])) found.push(id);
    }
    return found;
  }

  keyOf(id: number): number {
    return this.keys[id - this.familyStarts[Family.numeric]];
  }

  seekKey(family: number, key: number, above: boolean): number {
    let [low, high] = [this.familyStarts[family], this.familyStarts[family + 1]];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const found = this.keyOf(middle);
      if (found < key || (above && found === key)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  seek({ bytes: sought, length: soughtLength, family, key }: SoughtBytes): number {
    const { bytes, offsets, shared } = this;
    const byValue = isValueFamily(family);
    let low = byValue ? this.seekKey(family, key, false) : this.familyStarts[family];
    let high = byValue ? this.seekKey(family, key, true) : this.familyStarts[family + 1];
    // All terms between the bounds share the bytes that the sought term shares with both bounds.
    let matchedLow = 0;
    let matchedHigh = 0;
    while (low < high) {
      const id = (low + high) >>> 1;
      const prefix = shared[id] >> 1;
      const head = offsets[id & -TERMS_PER_BLOCK];
      const tail = offsets[id] - prefix;
      const length = offsets[id + 1] - tail;
      const common = Math.min(length, soughtLength);
      let at = Math.min(matchedLow, matchedHigh);
      let difference = 0;
      while (at < common && (difference = bytes[(at < prefix ? head : tail) + at] - sought[at]) === 0) at++;
      if (difference === 0) difference = length - soughtLength;
      if (difference === 0) return id;
      if (difference < 0) {
        low = id + 1;
        matchedLow = at;
      } else {
        high = id;
        matchedHigh = at;
      }
    }
    return ~low;
  }
}
