/**
 * A substring prefilter for CONTAINS, STRENDS and REGEX: it looks for a required part in a term's bytes, before
 * decoding.
 */
import { ByteBuffer } from '../../base/index.js';
import { Tag, textOf } from '../../rdf/index.js';
import type { Expression } from '../../sparql/index.js';
import type { TermSpace } from '../runtime/term-space.js';

/** False only for a term that certainly fails the condition. */
export type SubstringPrefilter = (terms: TermSpace, id: number) => boolean;

/** Setting this bit makes a capital of ASCII small. It confuses some other bytes too, which only lets more through. */
const SMALL = 0x20;
const ASCII_END = 0x80;

const SEARCHES = new Set(['contains', 'strstarts', 'strends', '=', 'regex']);

const scratch = new ByteBuffer();

/**
 * The condition must read one variable, and hold only where its text has a certain part. Looking for that part in the
 * term's bytes takes a fraction of the time that decoding it does.
 */
export function substringPrefilterOf(condition: Expression): SubstringPrefilter | undefined {
  if (condition.type !== 'call' || !SEARCHES.has(condition.name)) return undefined;
  const [operand, ...constants] = condition.args;
  const [text, flags = ''] = constants.map(stringIn);
  if (text === undefined || constants.some((each) => stringIn(each) === undefined)) return undefined;
  const changesCase = changesOnlyCase(operand);
  const part = condition.name === 'regex' ? requiredBy(text, flags) : text;
  if (changesCase === undefined || part === '') return undefined;
  const ignoresCase = changesCase || flags.includes('i');
  const sought = Buffer.from(part).map((byte) => byte | SMALL);
  // Outside ASCII, a letter's other case has other bytes, and may be a letter of ASCII.
  if (ignoresCase && hasHighByte(sought, sought.length)) return undefined;
  return (terms, id) => {
    scratch.reserve(terms.lengthOf(id));
    const length = terms.copy(id, scratch.view, 0);
    return includes(scratch.bytes, length, sought) || (ignoresCase && hasHighByte(scratch.bytes, length));
  };
}

const stringIn = (expression: Expression): string | undefined =>
  expression.type === 'term' && expression.term.charCodeAt(0) === Tag.string ? textOf(expression.term) : undefined;

/** Returns false if the operand is a variable's text, true if it is that in another case, and otherwise undefined. */
function changesOnlyCase(operand: Expression): boolean | undefined {
  if (operand.type === 'variable') return false;
  if (operand.type !== 'call' || !['str', 'lcase', 'ucase'].includes(operand.name)) return undefined;
  const inner = changesOnlyCase(operand.args[0]);
  return inner === undefined ? undefined : inner || operand.name !== 'str';
}

/** The longest run of plain characters in a pattern that has no alternatives, groups, classes, counts or escapes. */
function requiredBy(pattern: string, flags: string): string {
  if (/[|([{\\]/.test(pattern) || /[^ims]/.test(flags)) return '';
  return pattern.split(/.[?*]+|[.^$+]/su).reduce((longest, run) => (run.length > longest.length ? run : longest));
}

function includes(bytes: Uint8Array, length: number, sought: Uint8Array): boolean {
  const first = sought[0];
  for (let start = 0, last = length - sought.length; start <= last; start++) {
    if ((bytes[start] | SMALL) !== first) continue;
    let same = 1;
    while (same < sought.length && (bytes[start + same] | SMALL) === sought[same]) same++;
    if (same === sought.length) return true;
  }
  return false;
}

function hasHighByte(bytes: Uint8Array, length: number): boolean {
  let all = 0;
  for (let at = 0; at < length; at++) all |= bytes[at];
  return all >= ASCII_END;
}
