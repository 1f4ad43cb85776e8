/**
 * Reads the members of a zip archive. `yauzl` reads the central directory, which comes last and alone says what the
 * archive holds, and each member is then streamed from its range of the file.
 */
import { isUtf8 } from 'node:buffer';
import type { FileHandle } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import yauzl, { type Entry as FullEntry, type ZipFile } from 'yauzl';
import {
  BAD_BLOCK,
  BAD_CHECKSUM,
  cutOffArchive,
  damagedArchive,
  RiqError,
  STRAY_BYTES,
  unsupportedPacking,
  type Compression,
} from '../../base/index.js';
import { PACKED_PIECE_BYTES, unpacker, type Unpacking } from '../compression/decompress.js';
import { unreadable } from '../input/open-input.js';
import { nameInArchive, pathOf, type Member } from './member.js';

/** A zip archive in a file. `onRead` is told the bytes of each read of a member. */
export interface ZipSource {
  readonly handle: FileHandle;
  readonly onRead?: (count: number) => void;
}

/** What is kept of an entry of the central directory, which may have millions. */
interface Entry extends Pick<
  FullEntry,
  'relativeOffsetOfLocalHeader' | 'compressionMethod' | 'compressedSize' | 'uncompressedSize' | 'crc32'
> {
  readonly name: string;
  readonly isLink: boolean;
  readonly isEncrypted: boolean;
}

const [STORED, DEFLATED] = [0, 8];
const COMPRESSIONS: Partial<Record<number, Compression>> = { 12: 'bzip2', 93: 'zstd', 95: 'xz' };
const OTHER_METHODS: Partial<Record<number, string>> = { 9: 'Deflate64', 14: 'LZMA', 98: 'PPMd' };
const DIRECTORY_RECORD = 'PK\x01\x02';
const BAD_DIRECTORY = 'the list of members is not valid';
const UTF_8_FLAG = 0x800;
const [UNIX, FILE_TYPE, SYMBOLIC_LINK] = [3, 0o170000, 0o120000];

const encrypted = (file: string): RiqError => unsupportedPacking(file, 'is encrypted');

/** Says what an error of the library means. */
function explained(error: unknown, file: string): RiqError {
  const { message, syscall } = error as NodeJS.ErrnoException;
  if (syscall) return unreadable(file, error);
  const isPart = message.includes('multi-disk') || /\.z\d\d$/i.test(file);
  if (isPart) return unsupportedPacking(file, 'is one part of a split zip archive');
  if (message.includes('signature not found')) return cutOffArchive(file, 'zip');
  if (message.includes('encryption')) return encrypted(file);
  const [, expected, found] = /comment length. Expected: (\d+). Found: (\d+)/.exec(message) ?? [];
  if (expected === undefined) return damagedArchive(file, 'zip', BAD_DIRECTORY);
  return Number(expected) < Number(found) ? cutOffArchive(file, 'zip') : damagedArchive(file, 'zip', STRAY_BYTES);
}

function essentialsOf(entry: FullEntry): Entry {
  const { relativeOffsetOfLocalHeader, compressionMethod, compressedSize, uncompressedSize, fileNameRaw } = entry;
  // Many tools write UTF-8 without saying so.
  const flags = isUtf8(fileNameRaw) ? UTF_8_FLAG : entry.generalPurposeBitFlag;
  return {
    ...{ relativeOffsetOfLocalHeader, compressionMethod, compressedSize, uncompressedSize, crc32: entry.crc32 },
    name: yauzl.getFileNameLowLevel(flags, fileNameRaw, entry.extraFields, false),
    isLink: entry.versionMadeBy >> 8 === UNIX && ((entry.externalFileAttributes >>> 16) & FILE_TYPE) === SYMBOLIC_LINK,
    isEncrypted: entry.isEncrypted(),
  };
}

/** The entries in the order in which they lie in the file. */
async function directoryOf(handle: FileHandle): Promise<{ zip: ZipFile; entries: Entry[] }> {
  // The library would refuse a name that leads out of the archive, which does no harm here.
  const zip = await yauzl.fromFdPromise(handle.fd, { decodeStrings: false });
  const entries: Entry[] = [];
  for await (const entry of zip.eachEntry()) entries.push(essentialsOf(entry));
  // Some tools let the count of entries overflow, and the library would leave out the rest.
  const { buffer } = await handle.read(Buffer.alloc(4), 0, 4, Number(zip.readEntryCursor));
  if (buffer.toString('latin1') === DIRECTORY_RECORD) throw new Error(BAD_DIRECTORY);
  return { zip, entries: entries.sort((a, b) => a.relativeOffsetOfLocalHeader - b.relativeOffsetOfLocalHeader) };
}

async function* rangeOf(
  { handle, onRead }: ZipSource,
  start: number,
  end: number,
  file: string,
): AsyncIterable<Buffer> {
  for (let at = start; at < end;) {
    const bytes = Buffer.allocUnsafe(Math.min(end - at, PACKED_PIECE_BYTES));
    const { bytesRead } = await handle.read(bytes, 0, bytes.length, at).catch((error: unknown) => {
      throw unreadable(file, error);
    });
    if (bytesRead === 0) throw cutOffArchive(file, 'zip');
    at += bytesRead;
    onRead?.(bytesRead);
    yield bytes.subarray(0, bytesRead);
  }
}

async function* inflated(pieces: AsyncIterable<Buffer>, length: number, file: string): AsyncIterable<Uint8Array> {
  const chunkSize = Math.min(length + 64, PACKED_PIECE_BYTES);
  try {
    yield* pipeline(pieces, createInflateRaw({ chunkSize }), () => undefined) as AsyncIterable<Buffer>;
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code?.startsWith('Z_') ? damagedArchive(file, 'zip', BAD_BLOCK) : error;
  }
}

async function decompressed(
  pieces: AsyncIterable<Buffer>,
  entry: Entry,
  file: string,
  { threads }: Unpacking,
): Promise<AsyncIterable<Uint8Array>> {
  const method = entry.compressionMethod;
  if (entry.isEncrypted) throw encrypted(file);
  if (method === STORED || entry.compressedSize === 0) return pieces;
  if (method === DEFLATED) return inflated(pieces, entry.uncompressedSize, file);
  const compression = COMPRESSIONS[method];
  if (compression) return (await unpacker(compression))(pieces, file, threads);
  throw unsupportedPacking(file, `is compressed with ${OTHER_METHODS[method] ?? `zip's method ${method}`}`);
}

async function* verified(
  pieces: AsyncIterable<Uint8Array>,
  entry: Entry,
  file: string,
  { meter }: Unpacking,
): AsyncIterable<Uint8Array> {
  let [length, checksum] = [0, 0];
  for await (const piece of pieces) {
    if ((length += piece.length) > entry.uncompressedSize) break;
    if (entry.compressionMethod !== STORED) meter.countUnpacked(piece.length);
    if (piece.length > 0) checksum = crc32(piece, checksum);
    yield piece;
  }
  if (length !== entry.uncompressedSize) throw damagedArchive(file, 'zip', 'its length is not the stated one');
  if (checksum !== entry.crc32) throw damagedArchive(file, 'zip', BAD_CHECKSUM);
}

export async function* zipMembers(source: ZipSource, file: string, unpacking: Unpacking): AsyncIterable<Member> {
  const fail = (error: unknown): never => {
    throw explained(error, file);
  };
  const { zip, entries } = await directoryOf(source.handle).catch(fail);
  let end = 0;
  for (const entry of entries) {
    // A zip bomb without nesting lets many entries share the same bytes.
    if (entry.relativeOffsetOfLocalHeader < end) throw damagedArchive(file, 'zip', 'two members overlap');
    // Of the entry, this reads only the offset and the compressed size.
    const { fileDataStart } = await zip
      .readLocalFileHeaderPromise(entry as unknown as FullEntry, { minimal: true })
      .catch(fail);
    end = fileDataStart + entry.compressedSize;
    if (entry.name.endsWith('/') && entry.uncompressedSize === 0) continue;
    const path = pathOf(entry.name, file);
    const member = nameInArchive(file, path);
    const range = rangeOf(source, fileDataStart, end, member);
    yield {
      path,
      kind: entry.isLink ? 'link' : 'file',
      open: async () => verified(await decompressed(range, entry, member, unpacking), entry, member, unpacking),
    };
  }
}
