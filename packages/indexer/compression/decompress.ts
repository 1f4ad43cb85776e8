/** Detects an input's compression by its magic number, and unpacks it under a limit against decompression bombs. */
import {
  ARCHIVE_EXPANSION,
  COMPRESSED_STARTS,
  cutOffArchive,
  gunzip,
  isBeyond,
  overlargeArchive,
  RiqError,
  type Compression,
} from '../../base/index.js';
import { peek, piecesOf, readerOf, type ByteReader, type Peeked } from '../input/byte-reader.js';
import { bunzip2 } from './bzip2.js';
import type { Bzip2Threads } from './bzip2-threads.js';

const COMPRESSIONS: readonly { compression: Compression; name: RegExp }[] = [
  { compression: 'gzip', name: /\.(?:gz|gzip)$/i },
  { compression: 'bzip2', name: /\.(?:bz2|bzip2)$/i },
  { compression: 'zstd', name: /\.(?:zst|zstd)$/i },
];

const UNPACK = 'which riq cannot read: unpack it first, or into a pipe to riq index -';
/** The patterns here are for a file's first bytes, read as Latin-1. */
const REFUSED: readonly [start: RegExp, what: string][] = [
  [/^\xfd7zXZ\0/, `is compressed with xz, ${UNPACK}`],
  [/^\x5d\0\0[^]\0?[^]{0,8}\0/, `is compressed with lzma, ${UNPACK}`],
  [/^LZIP/, `is compressed with lzip, ${UNPACK}`],
  [/^\x04\x22\x4d\x18/, `is compressed with lz4, ${UNPACK}`],
  [/^\xff\x06\0\0sNaPpY/, `is compressed with Snappy, ${UNPACK}`],
  [/^\x1f\x9d/, `is compressed with Unix compress, ${UNPACK}`],
  [/^PK(?:\x03\x04|\x05\x06|\x07\x08)/, `is a zip archive, ${UNPACK}`],
  [/^7z\xbc\xaf\x27\x1c/, `is a 7z archive, ${UNPACK}`],
  [/^Rar!\x1a\x07/, `is a RAR archive, ${UNPACK}`],
  [/^[^]{257}ustar(?:\0| {2}\0)/, 'is a tar archive, which riq cannot read: unpack it first'],
  [/^\$HDT/, 'is in the HDT format, which riq cannot read: convert it to N-Triples'],
  [/^version https:\/\/git-lfs\./, 'is a Git LFS pointer, not the data: run git lfs pull'],
];

const COMPRESSED_NAME = /(?:\.(?:gz|gzip|bz2|bzip2|zst|zstd|xz|lzma|lz|lz4|sz|br|z|zip|7z|rar|tar|tgz))+$/i;
/** A server may compress a compressed file again. */
const MAX_LAYERS = 3;
const INPUT_BYTES = 2 ** 18;

/** The name that a file had before it was packed. */
export const unpackedName = (name: string): string => name.replace(COMPRESSED_NAME, '');

async function unpacker(compression: Compression): Promise<typeof bunzip2> {
  if (compression === 'zstd') return (await import('./zstd.js')).unzstd;
  return compression === 'gzip' ? gunzip : bunzip2;
}

function refusal(start: string, file: string, layers: number): RiqError | undefined {
  // Brotli data starts with no sign of its own.
  const isBrotli = layers === 0 && /\.br$/i.test(file) && /[\0-\x08\x80-\xff]/.test(start);
  const what =
    REFUSED.find(([pattern]) => pattern.test(start))?.[1] ?? (isBrotli && `is compressed with Brotli, ${UNPACK}`);
  if (what) return new RiqError('UNSUPPORTED', `${file} ${what}.`, { file });
  const named = COMPRESSIONS.find(({ name }) => name.test(file));
  return named && layers === 0 && start.length < 4 ? cutOffArchive(file, named.compression) : undefined;
}

/** Tells `onRead` the bytes that the reader has given so far. */
function counting(reader: ByteReader, onRead: (total: number) => void): ByteReader {
  let total = 0;
  const read = async (target: Uint8Array): Promise<number> => {
    const count = await reader.read(target);
    onRead((total += count));
    return count;
  };
  return { read, close: () => reader.close() };
}

/** Takes off any compression, which it tells from the bytes: downloads often lose or keep a name's ending wrongly. */
export async function unpack(
  source: ByteReader,
  file: string,
  threads: Bzip2Threads,
): Promise<Peeked & { isPacked: boolean }> {
  let packed = 0;
  const checkSize = (unpacked: number): void => {
    if (isBeyond(ARCHIVE_EXPANSION, unpacked, packed)) throw overlargeArchive(file);
  };
  let input = await peek(counting(source, (total) => (packed = total)));
  for (let layers = 0; ; layers++) {
    const start = input.head.toString('latin1', 0, 512);
    const found = COMPRESSIONS.find(({ compression }) => COMPRESSED_STARTS[compression].test(start));
    if (found && layers < MAX_LAYERS) {
      const pieces = (await unpacker(found.compression))(piecesOf(input.reader, INPUT_BYTES), file, threads);
      input = await peek(counting(readerOf(pieces, input.reader), checkSize));
      continue;
    }
    const error = found
      ? new RiqError('UNSUPPORTED', `${file} is compressed more than ${MAX_LAYERS} times over: unpack it first.`, {
          file,
        })
      : refusal(start, file, layers);
    if (!error) return { ...input, isPacked: layers > 0 };
    await input.reader.close();
    throw error;
  }
}
