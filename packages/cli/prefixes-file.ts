import { readFileSync } from 'node:fs';
import { RiqError, systemCause } from '../base/index.js';

/** A declaration, at the start of a line or behind another. */
const DECLARATION = /(?:^|(?<=>[ \t]*\.?))[ \t]*(?:@prefix|PREFIX)(?=[\s:])\s*(?:([^\s:]*):\s*<([^<>\s]*)>)?/gim;

/** The text of a file, which Windows may have saved as UTF-16. */
function textOf(path: string): string {
  try {
    const bytes = readFileSync(path);
    return new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8').decode(bytes);
  } catch (error) {
    throw new RiqError('INVALID_OPTION', `Cannot read the prefixes in ${path}: ${systemCause(error)}.`);
  }
}

/** Reads the PREFIX and @prefix lines of any file, such as a query or a Turtle document. Of two, the later counts. */
export function readPrefixes(path: string): Record<string, string> {
  const text = textOf(path);
  const entries = Array.from(text.matchAll(DECLARATION), (match) => {
    if (match.at(2) !== undefined) return [match[1], match[2]] as const;
    const line = text.slice(0, match.index).split(/\r\n?|\n/).length;
    throw new RiqError('INVALID_OPTION', `Line ${line} of ${path} must have a prefix, a colon and an <IRI>.`);
  });
  if (entries.length === 0) throw new RiqError('INVALID_OPTION', `There is no PREFIX or @prefix line in ${path}.`);
  return Object.fromEntries(entries);
}
