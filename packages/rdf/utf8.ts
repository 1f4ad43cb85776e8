import { isUtf8 } from 'node:buffer';
import { SyntaxFault } from './text-parser.js';

const LF = 0x0a;
const CR = 0x0d;

export const NOT_UTF8 = 'the bytes are not valid UTF-8';

/** The length of the bytes without a character that is cut off at their end. */
function wholeLength(bytes: Buffer): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back];
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

/** Where the first line that is not UTF-8 starts. */
function startOfBadLine(bytes: Buffer): number {
  let start = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] !== LF && bytes[at] !== CR) continue;
    if (!isUtf8(bytes.subarray(start, at))) break;
    start = at + 1;
  }
  return start;
}

/** Decodes a stream strictly. It counts lines, because TextDecoder cannot say where the bad bytes are. */
export async function* decodeUtf8(input: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let rest = Buffer.alloc(0);
  let line = 1;
  let afterCr = false;

  for await (const chunk of input) {
    const joined = Buffer.concat([rest, chunk]);
    const whole = joined.subarray(0, wholeLength(joined));
    rest = joined.subarray(whole.length);

    const valid = isUtf8(whole);
    const bytes = valid ? whole : whole.subarray(0, startOfBadLine(whole));
    for (let at = bytes.indexOf(CR); at >= 0; at = bytes.indexOf(CR, at + 1)) line++;
    for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) {
      if (!(at === 0 ? afterCr : bytes[at - 1] === CR)) line++;
    }
    if (bytes.length > 0) {
      afterCr = bytes.at(-1) === CR;
      yield bytes.toString();
    }
    if (!valid) throw new SyntaxFault(NOT_UTF8, line);
  }
  if (rest.length > 0) throw new SyntaxFault(NOT_UTF8, line);
}
