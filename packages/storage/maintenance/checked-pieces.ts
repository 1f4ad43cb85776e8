import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import type { StoreFolder } from '../catalogue/held-folder.js';
import { segmentsPath } from '../catalogue/store-folder.js';
import type { StoredFile } from '../catalogue/stored-files.js';
import { damaged, readFailure } from '../store-errors.js';

/** A read is small enough for its checksum not to hold up the thread's other work. */
const READ_BYTES = 2 ** 20;

/** A file of a store in pieces of this length, the last apart. It fails before the piece that ends a damaged section. */
export async function* checkedPieces(
  { name, sections }: StoredFile,
  folder: StoreFolder,
  pieceBytes: number,
): AsyncIterable<Buffer> {
  const unreadable = (error: unknown): never => {
    throw readFailure(folder, name, error);
  };
  const source = await open(join(segmentsPath(folder), name), 'r').catch(unreadable);
  try {
    let unread = sections.reduce((sum, { length }) => sum + length, 0);
    let [piece, filled] = [Buffer.allocUnsafe(Math.min(unread, pieceBytes)), 0];
    for (const { length, checksum } of sections) {
      for (let left = length, sum = 0; left > 0;) {
        const { bytesRead } = await source
          .read(piece, filled, Math.min(left, piece.length - filled, READ_BYTES))
          .catch(unreadable);
        if (bytesRead === 0) throw damaged(folder, `${name} is cut short`);
        sum = crc32(piece.subarray(filled, (filled += bytesRead)), sum);
        [left, unread] = [left - bytesRead, unread - bytesRead];
        if (left === 0 && sum !== checksum) throw damaged(folder, `${name} fails its checksum`);
        if (filled < piece.length) continue;
        yield piece;
        [piece, filled] = [Buffer.allocUnsafe(Math.min(unread, pieceBytes)), 0];
      }
    }
  } finally {
    await source.close();
  }
}
