/** Finds the plain text that every match of a regular expression has, for prefilters and ranges of ids. */

export interface Literals {
  /** For each alternative, its longest run of plain characters outside groups and classes. */
  readonly required: readonly string[];
  /** What a matching text starts with. */
  readonly prefix: string;
  readonly ignoresCase: boolean;
}

/** A translator tells it the atoms that stand outside all groups. A whole group is one atom. */
export class LiteralRuns {
  private readonly required = [''];
  private run = '';
  private atoms = 0;
  private isAtStart = false;
  private prefix = '';
  private ignoresCase = false;

  character(character: string, quantifier: string, ignoresCase: boolean): void {
    this.ignoresCase ||= ignoresCase;
    if (quantifier === '' || quantifier.startsWith('+')) this.run += character;
    if (quantifier !== '') this.other();
    this.atoms++;
  }

  /** The anchor at the start of the text, without a quantifier. */
  start(): void {
    const isFirst = this.atoms === 0;
    this.other();
    this.isAtStart = isFirst;
  }

  other(): void {
    const last = this.required.length - 1;
    if (this.run.length > this.required[last].length) this.required[last] = this.run;
    if (this.isAtStart) this.prefix = this.run;
    [this.run, this.isAtStart] = ['', false];
    this.atoms++;
  }

  alternative(): void {
    this.other();
    this.required.push('');
  }

  end(): Literals {
    this.other();
    const { required, ignoresCase } = this;
    return { required, ignoresCase, prefix: required.length > 1 || ignoresCase ? '' : this.prefix };
  }
}
