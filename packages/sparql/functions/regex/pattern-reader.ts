/** What the translators of both dialects share: reading a pattern from left to right, and the form of their result. */
import type { Literals } from './literal-runs.js';

/** A regular expression in JavaScript's syntax. */
export interface Translation {
  readonly source: string;
  readonly flags: string;
  /** For each group of the pattern, from 0 for the whole match: its number in `source`. */
  readonly groups: readonly number[];
  /** The pattern's numbers of its named groups. */
  readonly names?: ReadonlyMap<string, number>;
  readonly literals: Literals;
}

/** Where a pattern stops being valid: the index behind the first character that cannot be read. */
export interface Invalid {
  readonly pattern: string;
  readonly position: number;
  /** A construct that is valid, but that riq lacks. */
  readonly lacking?: string;
}

/** Ends a translation. The message names a construct that riq lacks, or is empty. */
export class InvalidPattern extends Error {}

export function check(valid: boolean): asserts valid {
  if (!valid) throw new InvalidPattern();
}

/** Its subclasses do not recurse, or only to a bounded depth, so that no nesting can exhaust the stack. */
export abstract class PatternReader {
  protected position = 0;

  constructor(protected readonly pattern: string) {}

  translated(): Translation | Invalid {
    try {
      return this.translate();
    } catch (error) {
      if (!(error instanceof InvalidPattern)) throw error;
      return { pattern: this.pattern, position: this.position, lacking: error.message || undefined };
    }
  }

  protected abstract translate(): Translation;

  protected skip(text: string): boolean {
    const found = this.pattern.startsWith(text, this.position);
    if (found) this.position += text.length;
    return found;
  }

  /** The token must be sticky. */
  protected take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.position;
    const match = token.exec(this.pattern);
    if (match) this.position = token.lastIndex;
    return match;
  }

  protected nextCharacter(): string {
    const codePoint = this.pattern.codePointAt(this.position);
    check(codePoint !== undefined);
    const character = String.fromCodePoint(codePoint);
    this.position += character.length;
    return character;
  }

  /** Further digits belong to a back-reference as long as that many groups have begun. */
  protected groupNumber(first: number, groups: number): number {
    for (let group = first; ; this.position++) {
      const digit = this.pattern.charAt(this.position);
      if (!/\d/.test(digit) || group * 10 + Number(digit) > groups) return group;
      group = group * 10 + Number(digit);
    }
  }
}
