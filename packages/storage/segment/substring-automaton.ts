/**
 * The Shift-And automaton (Baeza-Yates and Gonnet) for a few short byte strings at once. Its state is one word, so a
 * search of front-coded terms can go on from the state that a shared prefix left.
 */

/** All strings together may have this many bytes. */
export const AUTOMATON_BYTES = 31;

export class SubstringAutomaton {
  /** For each byte, the positions that it matches. */
  readonly masks = new Int32Array(256);
  /** The first position of each string, and the last. */
  readonly starts: number = 0;
  readonly ends: number = 0;

  /** Each string is a list of positions, and each position a list of the bytes that may stand there. */
  constructor(strings: readonly (readonly (readonly number[])[])[]) {
    let position = 0;
    for (const string of strings) {
      this.starts |= 1 << position;
      for (const bytes of string) {
        for (const byte of bytes) this.masks[byte] |= 1 << position;
        position++;
      }
      this.ends |= 1 << (position - 1);
    }
  }

  /** The state after one more byte. It starts as 0, and a match stays in it. */
  next(state: number, byte: number): number {
    return (((state << 1) | this.starts) & this.masks[byte]) | (state & this.ends);
  }

  /** Whether a string has been found after some more bytes. */
  accepts(before: number, bytes: Uint8Array, start: number, end: number): boolean {
    const { masks, starts, ends } = this;
    let seen = before;
    for (let at = start, state = before; at < end; at++) seen |= state = ((state << 1) | starts) & masks[bytes[at]];
    return (seen & ends) !== 0;
  }
}
