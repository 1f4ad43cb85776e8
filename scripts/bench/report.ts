import { availableParallelism, cpus, machine, release, totalmem, type } from 'node:os';
import type { Engine } from './engines/engine.js';

export interface Report {
  /** Paragraphs and tables of Markdown. */
  readonly blocks: string[];
  /** The same figures unrounded, for the JSON file. */
  readonly figures: object;
  /** What riq got wrong or left unanswered. Any of these fails the run. */
  readonly faults: string[];
}

export function progress(message: string): void {
  process.stderr.write(`${message}\n`);
}

/** Names and error messages come from outside, and must stay text. */
export const escaped = (text: string): string => text.replace(/[\\`*_<>[\]|]/g, '\\$&').replace(/\s+/g, ' ');

export const list = (items: string[]): string => items.map((item) => `- ${escaped(item)}`).join('\n');

/** A table with labels in its first column and figures in the others. */
export function table(head: string[], rows: string[][]): string {
  const cells = [head, ...rows].map((row) => row.map(escaped));
  const widths = head.map((_, column) => Math.max(3, ...cells.map((row) => row[column].length)));
  const rule = widths.map((width, column) => (column === 0 ? '-'.repeat(width) : ':'.padStart(width, '-')));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return [cells[0], rule, ...cells.slice(1)].map((row) => `| ${row.map(pad).join(' | ')} |`).join('\n');
}

const MISSING = '–';

export const whole = (value = NaN): string =>
  Number.isFinite(value) ? Math.round(value).toLocaleString('en') : MISSING;
/** Three digits, which is more than a timing can be trusted for. */
export const figure = (value = NaN): string =>
  Math.abs(value) < 99.95 ? value.toFixed(Math.abs(value) < 9.995 ? 2 : 1) : whole(value);
export const megabytes = (bytes = NaN): string => figure(bytes / 1e6);

export function describeSetting(engines: Engine[]): { hardware: string; versions: string[] } {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB of memory`;
  const processor = `${availableParallelism()} cores of ${cpus()[0]?.model.trim() ?? 'an unknown processor'}`;
  return {
    hardware: `${processor}, ${memory}, ${type()} ${release()} on ${machine()}`,
    versions: [`Node.js ${process.versions.node}`, ...engines.map(({ name, version }) => `${name} ${version}`)],
  };
}
