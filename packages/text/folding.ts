/** Folds away case, accents and compatibility forms, one character at a time, on UTF-8. */
import type { ByteBuffer } from '../base/index.js';

/**
 * The marks that writers add or leave out at will: accents, the points of Hebrew and Arabic, and what is invisible. The
 * vowel signs of Indic scripts and the voicing marks of kana tell words apart, and stay. A zero-width space parts words.
 */
const IGNORED = /(?=\p{M})[\u0300-\u077f]|(?![\u3099\u309a])(?=\p{M})\p{sc=Inherited}|\u0640|(?!\u200b)\p{DI}/gu;

/** Letters with a stroke and ligatures, which Unicode does not decompose, and the typographer's apostrophes. */
const SPELLINGS = new Map(
  Object.entries({ ς: 'σ', ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ħ: 'h', ŧ: 't', '’': "'", ʼ: "'" }),
);

const MAX_REMEMBERED = 2 ** 16;
const remembered = new Map<number, Uint8Array>();

function foldedCharacter(code: number): Uint8Array {
  let bytes = remembered.get(code);
  if (bytes) return bytes;
  const character = String.fromCodePoint(code);
  // A sign such as ™ would become letters, and join the word before it.
  const decomposed = /\p{S}/u.test(character) ? character : character.normalize('NFKD');
  const plain = decomposed.replace(IGNORED, '').toUpperCase().toLowerCase();
  bytes = new TextEncoder().encode(Array.from(plain, (each) => SPELLINGS.get(each) ?? each).join(''));
  if (remembered.size === MAX_REMEMBERED) remembered.clear();
  remembered.set(code, bytes);
  return bytes;
}

/** The length of the character that starts with this byte. */
export const characterLength = (lead: number): number => (lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4);

export function codePointAt(bytes: Uint8Array, at: number): number {
  const length = characterLength(bytes[at]);
  let code = length === 1 ? bytes[at] : bytes[at] & (0x7f >> length);
  for (let next = 1; next < length; next++) code = (code << 6) | (bytes[at + next] & 0x3f);
  return code;
}

/** Puts the folded form of some valid UTF-8 in the place of the target's contents. */
export function fold(source: Uint8Array, start: number, end: number, target: ByteBuffer): void {
  target.length = 0;
  target.reserve(end - start);
  let { bytes } = target;
  let to = 0;
  for (let at = start; at < end;) {
    const byte = source[at];
    if (byte < 0x80) {
      bytes[to++] = byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte;
      at++;
      continue;
    }
    const folded = foldedCharacter(codePointAt(source, at));
    at += characterLength(byte);
    target.length = to;
    target.reserve(folded.length + end - at);
    ({ bytes } = target);
    for (let next = 0; next < folded.length; next++) bytes[to++] = folded[next];
  }
  target.length = to;
}
