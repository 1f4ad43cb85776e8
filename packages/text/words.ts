/**
 * The tokeniser: folds a text, and splits it at the word boundaries of Unicode's UAX #29. In scripts without spaces each
 * character is a word, and a search for several is a phrase. That needs no dictionary, which would differ between
 * releases of ICU. Stored indexes depend on these rules.
 */
import { ByteBuffer, withRoom } from '../base/index.js';
import { characterLength, codePointAt, fold } from './folding.js';

/** The classes of characters. The last three stay in a word between two letters, two digits, or either. */
const Kind = {
  letter: 1,
  digit: 2,
  connector: 3,
  mark: 4,
  unspaced: 5,
  other: 6,
  midLetter: 7,
  midNumber: 8,
  midBoth: 9,
} as const;

const UNSPACED_SCRIPTS = 'Han Hiragana Katakana Thai Lao Khmer Myanmar Tai_Le New_Tai_Lue Tai_Tham Tai_Viet Yi';
const UNSPACED = UNSPACED_SCRIPTS.replace(/(\w+) ?/g, '\\p{scx=$1}');

/** The first that fits decides. */
const KIND_TESTS: readonly (readonly [number, RegExp])[] = [
  [Kind.mark, /\p{M}/u],
  [Kind.digit, /\p{Nd}/u],
  [Kind.unspaced, new RegExp(`(?=[\\p{L}\\p{Nl}])[${UNSPACED}]`, 'u')],
  [Kind.letter, /[\p{L}\p{Nl}\u05f3]/u],
  [Kind.connector, /\p{Pc}/u],
  [Kind.midLetter, /[\u00b7\u05f4\u2027]/],
  [Kind.midNumber, /[,;\u060c\u066b\u066c]/],
  [Kind.midBoth, /[.']/],
];

/** By code point, or 0 until it is first met. */
const kinds = new Uint8Array(0x110000);

function classify(code: number): number {
  const character = String.fromCodePoint(code);
  return (kinds[code] = KIND_TESTS.find(([, test]) => test.test(character))?.[0] ?? Kind.other);
}

function kindAt(bytes: Uint8Array, at: number): number {
  const code = bytes[at] < 0x80 ? bytes[at] : codePointAt(bytes, at);
  return kinds[code] || classify(code);
}

/** Whether punctuation of this kind joins the characters around it, as in "can't" and "3.14". */
const joins = (kind: number, before: number, after: number): boolean =>
  before === after &&
  (before === Kind.letter ? kind !== Kind.midNumber : before === Kind.digit && kind !== Kind.midLetter);

/** Splits one text after another, in memory that it reuses. */
export class WordSplitter {
  readonly folded = new ByteBuffer();
  /** The start and the end of each word in `folded`. */
  bounds: Int32Array = new Int32Array(64);

  /** Splits some valid UTF-8, and returns the number of its words. */
  split(source: Uint8Array, from: number, to: number): number {
    fold(source, from, to, this.folded);
    const { bytes, length } = this.folded;
    let count = 0;
    for (let at = 0; at < length;) {
      const start = at;
      let last = kindAt(bytes, at);
      at += characterLength(bytes[at]);
      if (last > Kind.connector && last !== Kind.unspaced) continue;
      let isWord = last !== Kind.connector;
      while (at < length) {
        const kind = kindAt(bytes, at);
        const next = at + characterLength(bytes[at]);
        if (kind <= Kind.connector && last !== Kind.unspaced) {
          last = kind;
          if (kind !== Kind.connector) isWord = true;
        } else if (kind !== Kind.mark) {
          if (kind < Kind.midLetter || next >= length || !joins(kind, last, kindAt(bytes, next))) break;
        }
        at = next;
      }
      if (!isWord) continue;
      if (count * 2 === this.bounds.length) this.bounds = withRoom(this.bounds, count * 2 + 2);
      this.bounds[count * 2] = start;
      this.bounds[count++ * 2 + 1] = at;
    }
    return count;
  }
}

/** A longer text gets memory of its own, which goes with it. */
const MAX_SHARED_BYTES = 2 ** 16;
const shared = new WordSplitter();

/** The folded words of a text, in order. */
export function wordsOf(text: string): string[] {
  const bytes = Buffer.from(text);
  const splitter = bytes.length > MAX_SHARED_BYTES ? new WordSplitter() : shared;
  const count = splitter.split(bytes, 0, bytes.length);
  const { folded, bounds } = splitter;
  const words: string[] = [];
  for (let at = 0; at < count; at++) words.push(folded.text(bounds[at * 2], bounds[at * 2 + 1]));
  return words;
}
