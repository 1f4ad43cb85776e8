/** Detects an input's compression by its magic number and unpacks it, and tells whether an archive is left. */
import {
  GZIP_START,
  cutOffArchive,
  gunzip,
  RiqError,
  unsupportedPacking,
  type ArchiveFormat,
  type Compression,
  type Packing,
} from '../../base/index.js';
import { peek, piecesOf, readerOf, type ByteReader, type Peeked } from '../input/byte-reader.js';
import { bunzip2 } from './bzip2.js';
import type { Bzip2Threads } from './bzip2-threads.js';
import type { ExpansionMeter } from './expansion-meter.js';

/** What all layers and members of one input share. */
export interface Unpacking {
  readonly threads: Bzip2Threads;
  readonly meter: ExpansionMeter;
}

export interface Unpacked extends Peeked {
  /** Whether any compression was taken off. */
  readonly isPacked: boolean;
  /** The kind of archive that the bytes are, if they are one. */
  readonly archive: ArchiveFormat | undefined;
}

/** The patterns for starts here are for a file's first bytes, read as Latin-1. */
interface Signs<Kind extends Packing> {
  readonly kind: Kind;
  readonly start: RegExp;
  readonly name: RegExp;
}

const COMPRESSIONS: readonly Signs<Compression>[] = [
  { kind: 'gzip', start: GZIP_START, name: /\.(?:gz|gzip|tgz)$/i },
  { kind: 'bzip2', start: /^BZh[1-9]/, name: /\.(?:bz2|bzip2|tbz2?)$/i },
  { kind: 'zstd', start: /^(?:\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/, name: /\.(?:zst|zstd|tzst)$/i },
  { kind: 'xz', start: /^\xfd7zX/, name: /\.t?xz$/i },
];

const ARCHIVES: readonly Signs<ArchiveFormat>[] = [
  { kind: 'tar', start: /^[^]{257}ustar(?:\0| {2}\0)/, name: /\.(?:tar(?:\.\w+)?|tgz|tbz2?|txz|tzst)$/i },
  { kind: 'zip', start: /^PK(?:\x03\x04|\x05\x06|\x07\x08)/, name: /\.zip$/i },
];

const REFUSED: readonly [start: RegExp, what: string][] = [
  [/^\x5d\0\0[^]\0?[^]{0,8}\0/, 'is compressed with lzma'],
  [/^LZIP/, 'is compressed with lzip'],
  [/^\x04\x22\x4d\x18/, 'is compressed with lz4'],
  [/^\xff\x06\0\0sNaPpY/, 'is compressed with Snappy'],
  [/^\x1f\x9d/, 'is compressed with Unix compress'],
  [/^7z\xbc\xaf\x27\x1c/, 'is a 7z archive'],
  [/^Rar!\x1a\x07/, 'is a RAR archive'],
];

const PACKED_NAME = /(?:\.(?:t?gz|gzip|t?bz2|tbz|bzip2|t?zst|zstd|t?xz|lzma|lz|lz4|sz|br|z|zip|7z|rar|tar))+$/i;
/** A server may compress a compressed file again. */
const MAX_LAYERS = 3;
export const PACKED_PIECE_BYTES = 2 ** 18;

/** The name that a file had before it was packed. */
export const unpackedName = (name: string): string => name.replace(PACKED_NAME, '');

export async function unpacker(compression: Compression): Promise<typeof bunzip2> {
  if (compression === 'zstd') return (await import('./zstd.js')).unzstd;
  if (compression === 'xz') return (await import('./xz.js')).unxz;
  return compression === 'gzip' ? gunzip : bunzip2;
}

function refusal(start: string, file: string, layers: number): RiqError | undefined {
  // Brotli data starts with no sign of its own.
  const isBrotli = layers === 0 && /\.br$/i.test(file) && /[\0-\x08\x80-\xff]/.test(start);
  const what = REFUSED.find(([pattern]) => pattern.test(start))?.[1] ?? (isBrotli && 'is compressed with Brotli');
  if (what) return unsupportedPacking(file, what);
  if (start.startsWith('version https://git-lfs.')) {
    return new RiqError('UNSUPPORTED', `${file} is a Git LFS pointer, not the data: run git lfs pull.`, { file });
  }
  const named = [...COMPRESSIONS, ...ARCHIVES].find(({ name }) => name.test(file));
  return named && layers === 0 && start.length < 4 ? cutOffArchive(file, named.kind) : undefined;
}

/** Old and empty tar archives have no magic number, and a damaged archive may have lost its own. */
function archiveOf(start: string, file: string): ArchiveFormat | undefined {
  const named = /[\0-\x08]/.test(start) ? ARCHIVES.find(({ name }) => name.test(file)) : undefined;
  return (ARCHIVES.find((signs) => signs.start.test(start)) ?? named)?.kind;
}

/**
 * Takes off any compression, which it tells from the bytes: downloads often lose or keep a name's ending wrongly.
 * Closes the source if it fails.
 */
export async function unpack(source: ByteReader, file: string, { threads, meter }: Unpacking): Promise<Unpacked> {
  let input = await peek(source);
  for (let layers = 0; ; layers++) {
    const start = input.head.toString('latin1', 0, 512);
    const found = COMPRESSIONS.find((signs) => signs.start.test(start));
    if (found && layers < MAX_LAYERS) {
      const pieces = (await unpacker(found.kind))(piecesOf(input.reader, PACKED_PIECE_BYTES), file, threads);
      input = await peek(meter.watch(readerOf(pieces, input.reader), 'countUnpacked'));
      continue;
    }
    const error = found
      ? unsupportedPacking(file, `is compressed more than ${MAX_LAYERS} times over`)
      : refusal(start, file, layers);
    if (!error) return { ...input, isPacked: layers > 0, archive: archiveOf(start, file) };
    await input.reader.close();
    throw error;
  }
}
