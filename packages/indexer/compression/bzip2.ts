/**
 * Parallel bzip2 decompression. A stream is "BZh" and a digit, then blocks, then an end. Blocks and the end start at
 * any bit, with a magic number of 48 bits and a checksum of 32.
 *
 * Nothing gives a block's length, so the magic numbers are searched for, and each block is made a stream of its own.
 * That lets a library which only takes whole streams work in bounded memory and on several threads.
 */
import { BAD_BLOCK, BAD_CHECKSUM, cutOffArchive, damagedArchive, STRAY_BYTES } from '../../base/index.js';
import type { Bzip2Threads } from './bzip2-threads.js';

const BLOCK_MAGIC = 0x314159265359;
const END_MAGIC = 0x177245385090;
const HEADING_BITS = 80;
const STREAM_START = /^BZh[1-9]/;
/** A block has at most 900,000 symbols of up to 20 bits, and their tables. */
const MAX_BLOCK_BITS = 19e6;

/** Indexed by the two bytes after the one in which a magic number starts: a flag for each bit at which it may start. */
const SHIFTS = new Uint8Array(2 ** 16);
for (const magic of [BLOCK_MAGIC, END_MAGIC]) {
  for (let shift = 0; shift < 8; shift++) SHIFTS[Math.floor(magic / 2 ** (24 + shift)) & 0xffff] |= 1 << shift;
}

/** The bits from one magic number up to the next, moved to the start of a byte. */
interface Span {
  readonly bytes: Buffer;
  readonly bits: number;
  /** The bit of its byte at which the magic number stood. */
  readonly shift: number;
  readonly isLast: boolean;
}

/** Sets bits in a target that is zero from `to` on. */
function copyBits(source: Uint8Array, from: number, count: number, target: Uint8Array, to: number): void {
  for (let done = 0; done < count; done += 8) {
    const at = from + done;
    const pair = (source[at >> 3] << 8) | (source[(at >> 3) + 1] ?? 0);
    const byte = (pair >> (8 - (at & 7))) & (0xff00 >> Math.min(8, count - done)) & 0xff;
    target[(to + done) >> 3] |= byte >> (to & 7);
    target[((to + done) >> 3) + 1] |= byte << (8 - (to & 7));
  }
}

function spanOf(source: Uint8Array, from: number, to: number, isLast = false): Span {
  const bytes = Buffer.alloc(Math.max(Math.ceil((to - from) / 8), HEADING_BITS / 8) + 1);
  copyBits(source, from, to - from, bytes, 0);
  return { bytes, bits: to - from, shift: from & 7, isLast };
}

const magicOf = ({ bytes }: Span): number => bytes.readUIntBE(0, 6);

/** The first bit from `from` on at which a magic number starts, or -1. */
function findMagic(bytes: Uint8Array, from: number): number {
  for (let at = from >> 3; at + 7 <= bytes.length; at++) {
    const shifts = SHIFTS[(bytes[at + 1] << 8) | bytes[at + 2]];
    for (let shift = 0; shifts >> shift !== 0; shift++) {
      const bit = at * 8 + shift;
      if (bit >= from && [BLOCK_MAGIC, END_MAGIC].includes(magicOf(spanOf(bytes, bit, bit + 48)))) return bit;
    }
  }
  return -1;
}

async function* spansOf(pieces: AsyncIterable<Buffer>, file: string): AsyncGenerator<Span, void> {
  let bytes = Buffer.alloc(0);
  let start = 32;
  let searched = start + 1;
  for await (const piece of pieces) {
    bytes = Buffer.concat([bytes, piece]);
    for (let next; (next = findMagic(bytes, searched)) >= 0; start = next, searched = next + 1) {
      yield spanOf(bytes, start, next);
    }
    const used = Math.min(start >> 3, bytes.length);
    searched = Math.max(searched, (bytes.length - 6) * 8) - used * 8;
    start -= used * 8;
    bytes = bytes.subarray(used);
    if (bytes.length * 8 > MAX_BLOCK_BITS) throw damagedArchive(file, 'bzip2', BAD_BLOCK);
  }
  yield spanOf(bytes, start, Math.max(start, bytes.length * 8), true);
}

function joined(first: Span, second: Span): Span {
  const bytes = Buffer.concat([first.bytes, Buffer.alloc(second.bytes.length)]);
  copyBits(second.bytes, 0, second.bits, bytes, first.bits);
  return { bytes, bits: first.bits + second.bits, shift: first.shift, isLast: second.isLast };
}

function asStream({ bytes, bits }: Span): Uint8Array {
  const stream = Buffer.concat([Buffer.from('BZh9'), bytes, Buffer.alloc(HEADING_BITS / 8)]);
  const end = Buffer.from(bytes.subarray(0, HEADING_BITS / 8));
  end.writeUIntBE(END_MAGIC, 0, 6);
  copyBits(end, 0, HEADING_BITS, stream, 32 + bits);
  return stream;
}

/** Checks that behind a stream's end come only the start of another or, at the end of the file, zeros. */
function checkEnd({ bytes, bits, shift, isLast }: Span, file: string): void {
  const padded = HEADING_BITS + (-shift & 7);
  if (bits < padded) throw isLast ? cutOffArchive(file, 'bzip2') : damagedArchive(file, 'bzip2', BAD_BLOCK);
  const rest = spanOf(bytes, padded, bits).bytes.subarray(0, Math.ceil((bits - padded) / 8));
  const text = rest.toString('latin1');
  if (isLast ? rest.every((byte) => byte === 0) : text.length === 4 && STREAM_START.test(text)) return;
  const isStarted = isLast && text.length <= 10 && 'BZh'.startsWith(text.slice(0, 3));
  throw isStarted ? cutOffArchive(file, 'bzip2') : damagedArchive(file, 'bzip2', STRAY_BYTES);
}

/** Unpacks all streams. */
export async function* bunzip2(
  pieces: AsyncIterable<Buffer>,
  file: string,
  threads: Bzip2Threads,
): AsyncIterable<Uint8Array> {
  const spans = spansOf(pieces, file);
  const ahead: { span: Span; output?: Promise<Uint8Array | undefined> }[] = [];
  async function next(): Promise<(typeof ahead)[number] | undefined> {
    while (ahead.length <= threads.size * 2) {
      const { value: span } = await spans.next();
      if (!span) break;
      const output = magicOf(span) === BLOCK_MAGIC ? threads.unpack(asStream(span)) : undefined;
      // The block's failure is reported when its turn comes.
      output?.catch(() => undefined);
      ahead.push({ span, output });
    }
    return ahead.shift();
  }

  let checksum = 0;
  for (let item = await next(); item; item = await next()) {
    const { span } = item;
    if (magicOf(span) === END_MAGIC) {
      checkEnd(span, file);
      if (span.bytes.readInt32BE(6) !== checksum) throw damagedArchive(file, 'bzip2', BAD_CHECKSUM);
      checksum = 0;
      continue;
    }
    if (span.isLast) throw cutOffArchive(file, 'bzip2');
    let output = await item.output;
    if (!output) {
      // A magic number occurs by chance inside a block about once in 16 TB.
      const whole = joined(span, (await next())!.span);
      output = await threads.unpack(asStream(whole));
      if (!output) throw damagedArchive(file, 'bzip2', BAD_BLOCK);
      if (whole.isLast) throw cutOffArchive(file, 'bzip2');
    }
    checksum = ((checksum << 1) | (checksum >>> 31)) ^ span.bytes.readInt32BE(6);
    yield output;
  }
}
