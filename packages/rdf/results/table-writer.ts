import { createRequire } from 'node:module';
import type StringWidth from 'string-width';
import type { ByteBuffer } from '../../base/index.js';
import { Abbreviations } from '../model/abbreviations.js';
import type { KnownPrefixes } from '../model/known-prefixes.js';

import { toTurtleWith, unicodeEscape, type Prefixes } from '../model/term-syntax.js';
import type { IdRows, RowWriter } from './row-writer.js';

/** Columns are as wide as these first rows need, so that the table streams. A longer cell is never cut. */
const MEASURED_ROWS = 1000;
const MAX_COLUMN_WIDTH = 100;

/** What a terminal would obey rather than show, beyond what Turtle escapes anyway. */
const INVISIBLE = /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

let stringWidth: typeof StringWidth | undefined;

function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  // Loading the library takes tens of milliseconds, which every command and thread would pay at its start.
  stringWidth ??= (createRequire(import.meta.url)('string-width') as { default: typeof StringWidth }).default;
  return stringWidth(text);
}

/** A result for people to read in a terminal, with terms as in Turtle. */
export class TableWriter implements RowWriter {
  private readonly abbreviations: Abbreviations;
  private waiting: string[][] = [];
  private widths: number[] | undefined;
  private count = 0;

  constructor(
    private readonly variables: readonly string[],
    prefixes: Prefixes,
    known: KnownPrefixes,
  ) {
    this.abbreviations = new Abbreviations(prefixes, known);
  }

  start(): void {
    this.waiting = [[...this.variables]];
  }

  write({ length, columns, terms }: IdRows, first: number, out: ByteBuffer, enough: number): number {
    let row = first;
    for (; row < length && out.length < enough; row++) {
      this.waiting.push(columns.map((column) => (column?.[row] ? this.show(terms.term(column[row])) : '')));
      if (++this.count >= MEASURED_ROWS) this.flush(out);
    }
    return row;
  }

  end(out: ByteBuffer): void {
    this.flush(out);
    out.appendText(`(${this.count.toLocaleString('en')} ${this.count === 1 ? 'row' : 'rows'})\n`);
  }

  private show(term: string): string {
    return toTurtleWith(term, this.abbreviations).replace(INVISIBLE, unicodeEscape);
  }

  private flush(out: ByteBuffer): void {
    const isFirst = !this.widths;
    const widths = (this.widths ??= this.variables.map((_, index) =>
      Math.min(Math.max(...this.waiting.map((cells) => widthOf(cells[index]))), MAX_COLUMN_WIDTH),
    ));
    for (const [number, cells] of this.waiting.splice(0).entries()) {
      const padded = cells.map((cell, index) => cell + ' '.repeat(Math.max(widths[index] - widthOf(cell), 0)));
      out.appendText(`${padded.join(' │ ').trimEnd()}\n`);
      if (isFirst && number === 0) out.appendText(`${widths.map((width) => '─'.repeat(width)).join('─┼─')}\n`);
    }
  }
}
