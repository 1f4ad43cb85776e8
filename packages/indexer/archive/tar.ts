/** Reads the members of a tar archive as they come, with `tar-stream`. */
import { extract } from 'tar-stream';
import { cutOffArchive, damagedArchive } from '../../base/index.js';
import { PACKED_PIECE_BYTES } from '../compression/decompress.js';
import { drain, piecesOf, readerOf, type ByteReader } from '../input/byte-reader.js';
import { pathOf, type Member } from './member.js';

const BLOCK_BYTES = 512;
const KINDS: Partial<Record<string, Member['kind']>> = {
  file: 'file',
  'contiguous-file': 'file',
  link: 'link',
  symlink: 'link',
};

export async function* tarMembers(reader: ByteReader, file: string): AsyncIterable<Member> {
  // The published types lack this option, which admits the oldest format. Its headers have checksums too.
  const tar = extract({ allowUnknownFormat: true } as object);
  let [length, endOfText] = [0, 0];
  let readFailure: { error: unknown } | undefined;

  async function feed(): Promise<void> {
    let wake = (): void => undefined;
    tar.on('drain', () => wake()).on('close', () => wake());
    for await (const piece of piecesOf(reader, PACKED_PIECE_BYTES)) {
      if (tar.destroying) return;
      const last = piece.findLastIndex((byte) => byte !== 0);
      if (last >= 0) endOfText = length + last + 1;
      length += piece.length;
      if (!tar.write(piece)) await new Promise<void>((resolve) => (wake = resolve));
    }
    tar.end(undefined);
  }

  async function* explained<Item>(items: AsyncIterable<Item>, hasHeaders: boolean): AsyncIterable<Item> {
    try {
      yield* items;
    } catch (error) {
      if (readFailure) throw readFailure.error;
      const isCutOff = !hasHeaders || (error as Error).message === 'Unexpected end of data';
      throw isCutOff ? cutOffArchive(file, 'tar') : damagedArchive(file, 'tar', 'a header is not valid');
    }
  }

  feed().catch((error: Error) => {
    readFailure = { error };
    tar.destroy(error);
  });
  try {
    let endOfMembers = 0;
    for await (const entry of explained(tar, true)) {
      const { name, type, size } = entry.header;
      endOfMembers = entry.offset + BLOCK_BYTES + size;
      if (type === 'directory') continue;
      const contents = explained(entry as AsyncIterable<Uint8Array>, false);
      yield { path: pathOf(name, file), kind: KINDS[type] ?? 'other', open: () => Promise.resolve(contents) };
      await drain(readerOf(contents));
    }
    // The library takes an end between two members for the archive's, which is a block of zeros.
    if (length < Math.max(endOfMembers, endOfText) + BLOCK_BYTES) throw cutOffArchive(file, 'tar');
  } finally {
    tar.destroy();
  }
}
