/**
 * The keys of the words in a group's string literals. They go into the filter of objects, so that whatever stores or
 * fetches filters needs to know nothing of them. The start of each word is a key too, for searches by prefix.
 */
import { sameBytes, viewOf } from '../base/index.js';
import { Shape, type PatternKey } from './pattern-key.js';
import { fingerprintBytes } from './rabin.js';

const PREFIX_BYTES = 3;

/** The keys of a sorted vocabulary, as two halves each. */
export function wordKeys({ buffer, byteOffset }: Uint8Array, offsets: Int32Array): Int32Array {
  const view = new DataView(buffer, byteOffset);
  const halves = new Int32Array(offsets.length * 4);
  let length = 0;
  for (let word = 0; word + 1 < offsets.length; word++) {
    const start = offsets[word];
    fingerprintBytes(view, start, offsets[word + 1], halves, length);
    length += 2;
    if (offsets[word + 1] - start <= PREFIX_BYTES) continue;
    const before = word > 0 ? offsets[word - 1] : start;
    if (start - before >= PREFIX_BYTES && sameBytes(view, before, view, start, PREFIX_BYTES)) continue;
    fingerprintBytes(view, start, start + PREFIX_BYTES, halves, length);
    length += 2;
  }
  return halves.subarray(0, length);
}

/** The key that a group has if it has the word, or a word that starts so. Too short a prefix has none. */
export function wordKey(word: string, isPrefix: boolean): PatternKey | undefined {
  const bytes = Buffer.from(word);
  if (isPrefix && bytes.length < PREFIX_BYTES) return undefined;
  const halves = new Int32Array(2);
  fingerprintBytes(viewOf(bytes), 0, isPrefix ? PREFIX_BYTES : bytes.length, halves, 0);
  return { shape: Shape.O, high: halves[0], low: halves[1], isWord: true };
}
