/**
 * Detects an input's character encoding, from a byte-order mark, zero bytes or an XML declaration, and transcodes to
 * UTF-8.
 */
import { RiqError } from '../../base/index.js';
import { peek, piecesOf, readerOf, skipping, type Peeked } from './byte-reader.js';

const PIECE_BYTES = 2 ** 18;
const XML_ENCODING = /^<\?xml\s[^>]*?\bencoding\s*=\s*["']([^"']+)["']/;
// Every syntax starts with ASCII, by whose zero bytes UTF-16 shows even without a byte-order mark.
const UTF_16_BIG_ENDIAN = /^(?:\xfe\xff|(?:\0[\t-~]){2})/;
const UTF_16_LITTLE_ENDIAN = /^(?:\xff\xfe|(?:[\t-~]\0){2})/;
const LONE_SURROGATE = /([\ud800-\udfff])/u;

/** Half of a surrogate pair stays what it is, which is not UTF-8, so that the reader refuses its line. */
function utf8Of(text: string): Buffer {
  const parts = text.split(LONE_SURROGATE).map((part, index) => {
    const unit = part.charCodeAt(0);
    return index % 2 === 0 ? Buffer.from(part) : Buffer.of(0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f));
  });
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

async function* fromUtf16(pieces: AsyncIterable<Buffer>, isBigEndian: boolean, file: string): AsyncIterable<Buffer> {
  const decode = (bytes: Buffer): Buffer => utf8Of((isBigEndian ? bytes.swap16() : bytes).toString('utf16le'));
  let rest = Buffer.alloc(0);
  for await (const piece of pieces) {
    const bytes = Buffer.concat([rest, piece]);
    let end = bytes.length & ~1;
    if ((bytes[end - (isBigEndian ? 2 : 1)] & 0xfc) === 0xd8) end -= 2;
    rest = bytes.subarray(end);
    yield decode(bytes.subarray(0, end));
  }
  if (rest.length === 0) return;
  throw new RiqError('INPUT_UNREADABLE', `${file} is cut off: its UTF-16 text ends inside a character.`, { file });
}

async function* fromDeclared(pieces: AsyncIterable<Buffer>, encoding: string, file: string): AsyncIterable<Buffer> {
  try {
    // To TextDecoder, as to browsers, ISO-8859-1 means Windows-1252.
    const decoder = /^(?:iso[-_]?8859-1|latin-?1)$/i.test(encoding)
      ? undefined
      : new TextDecoder(encoding, { fatal: true });
    for await (const piece of pieces)
      yield Buffer.from(decoder?.decode(piece, { stream: true }) ?? piece.toString('latin1'));
    yield Buffer.from(decoder?.decode() ?? '');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (!code?.startsWith('ERR_ENCODING_')) throw error;
    const fault =
      code === 'ERR_ENCODING_NOT_SUPPORTED' ? 'which riq does not know' : 'but holds bytes that are not valid in it';
    throw new RiqError('INPUT_UNREADABLE', `${file} declares the encoding ${encoding}, ${fault}.`, { file });
  }
}

async function transcoded(input: Peeked, file: string): Promise<Peeked> {
  const start = input.head.toString('latin1', 0, 256);
  const pieces = piecesOf(input.reader, PIECE_BYTES);
  if (/^(?:\xff\xfe\0\0|\0\0\xfe\xff|[^\0]\0\0\0[^\0]\0\0\0|\0\0\0[^\0]\0\0\0[^\0])/.test(start)) {
    throw new RiqError('UNSUPPORTED', `${file} is in UTF-32, which riq cannot read: convert it to UTF-8.`, { file });
  }
  const isBigEndian = UTF_16_BIG_ENDIAN.test(start);
  if (isBigEndian || UTF_16_LITTLE_ENDIAN.test(start)) return peek(readerOf(fromUtf16(pieces, isBigEndian, file)));
  const declared = XML_ENCODING.exec(start)?.[1];
  if (declared === undefined || /^(?:utf-?(?:8|16)|(?:us-)?ascii)/i.test(declared)) return input;
  return peek(readerOf(fromDeclared(pieces, declared, file)));
}

/** The start of a file as text that is good enough to tell its syntax. */
export function startAsText(head: Buffer): string {
  const start = head.toString('latin1', 0, 4);
  const encoding = UTF_16_BIG_ENDIAN.test(start) ? 'utf-16be' : UTF_16_LITTLE_ENDIAN.test(start) ? 'utf-16le' : 'utf-8';
  return new TextDecoder(encoding).decode(head);
}

/**
 * The text as UTF-8 without a byte-order mark. An encoding is followed only where the file shows it, never guessed. It
 * is for the caller to close the input.
 */
export async function asUtf8(input: Peeked, file: string): Promise<Peeked> {
  const text = await transcoded(input, file);
  return text.head.toString('latin1', 0, 3) === '\xef\xbb\xbf' ? skipping(3, text) : text;
}
