import { writeSync } from 'node:fs';
import { RiqError, systemCause } from '../base/index.js';
import { unicodeEscape } from '../rdf/index.js';

/** The reader of standard output has gone, as `head` does when it has enough. That is no failure. */
export class OutputClosed extends Error {}

/** A failure of the command line's own, which the user can act on like a RiqError. */
export class Failure extends Error {}

/** Text from data or queries, made unable to send commands to a terminal or to break a line. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, unicodeEscape);

export const formatCount = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');
export const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export function formatBytes(bytes: number): string {
  const units = ['KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), units.length);
  return power < 1 ? counted(bytes, 'byte') : `${(bytes / 1024 ** power).toFixed(1)} ${units[power - 1]}`;
}

export const jsonText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

export const changesText = ({ inserted, deleted }: { inserted: number; deleted: number }): string =>
  `Inserted ${counted(inserted, 'quad')} and deleted ${formatCount(deleted)}.\n`;

export const defaultRowFormat = (): 'table' | 'tsv' => (process.stdout.isTTY ? 'table' : 'tsv');

/** Writes to standard error at once, so that exiting loses nothing. */
export function say(text: string): void {
  try {
    writeSync(process.stderr.fd, text);
  } catch {
    // There is nowhere left to say that messages cannot be written.
  }
}

export function report(error: unknown): void {
  if (error instanceof RiqError || error instanceof Failure) say(`riq: ${printable(error.message)}\n`);
  else say(`riq: This is a fault in riq itself.\n${error instanceof Error ? error.stack : String(error)}\n`);
}

export function warn(warnings: readonly string[]): void {
  for (const warning of warnings) say(`riq: warning: ${printable(warning)}\n`);
}

const ignore = (): void => undefined;

/** Writes to standard output, and waits until the system has taken it. */
export function print(output: string | Uint8Array): Promise<void> {
  // The callback gets every error. The event that repeats it would end the process.
  if (process.stdout.listenerCount('error', ignore) === 0) process.stdout.on('error', ignore);
  return new Promise((resolve, reject) => {
    process.stdout.write(output, (error?: NodeJS.ErrnoException | null) => {
      if (!error) resolve();
      else if (error.code === 'EPIPE' || error.code === 'ECONNRESET') reject(new OutputClosed());
      else reject(new Failure(`Cannot write the output: ${systemCause(error)}.`));
    });
  });
}

export async function printResult(result: AsyncIterable<Uint8Array> & { warnings: readonly string[] }): Promise<void> {
  warn(result.warnings);
  for await (const chunk of result) await print(chunk);
}
