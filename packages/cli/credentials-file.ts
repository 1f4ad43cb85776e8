import { readFileSync } from 'node:fs';
import { RiqError, systemCause } from '../base/index.js';

/** Reads credentials by URL prefix, from a file with one pair a line. No error message quotes a line. */
export function readCredentials(path: string): Record<string, string> {
  let text: string;
  try {
    text = readFileSync(path, 'utf8');
  } catch (error) {
    throw new RiqError('INVALID_OPTION', `Cannot read the credentials in ${path}: ${systemCause(error)}.`);
  }
  const entries = text.split(/\r\n?|\n/).flatMap((line, index): [string, string][] => {
    if (/^\s*(?:#|$)/.test(line)) return [];
    const [, prefix, secret] = /^(https?:\S+)\s+(.+)$/i.exec(line.trim()) ?? [];
    if (prefix) return [[prefix, secret]];
    const expected = 'a URL, a space, and then Bearer TOKEN or USER:PASSWORD';
    throw new RiqError('INVALID_OPTION', `Line ${index + 1} of ${path} must have ${expected}.`);
  });
  return Object.fromEntries(entries);
}
