import { createGunzip } from 'node:zlib';
import { BAD_BLOCK, BAD_CHECKSUM, cutOffArchive, damagedArchive, STRAY_BYTES } from './compression-errors.js';

/** The first bytes of gzip, read as Latin-1. */
export const GZIP_START = /^\x1f\x8b/;

/** Large pieces keep zlib's thread busy while this one does other work. */
const OUTPUT_BYTES = 2 ** 20;

/** Unpacks all members. zlib takes a zero behind a member for the end, so this checks that only zeros follow. */
export async function* gunzip(pieces: AsyncIterable<Uint8Array>, file: string): AsyncIterable<Uint8Array> {
  const stream = createGunzip({ chunkSize: OUTPUT_BYTES });
  // Errors come out of the loop or the feeding. The event may repeat one after the loop has ended.
  stream.on('error', () => undefined);
  async function feed(): Promise<void> {
    let fed = 0;
    for await (const piece of pieces) {
      if (stream.bytesWritten === fed) await new Promise((resolve) => stream.write(piece, resolve));
      if (stream.destroyed && !stream.readableEnded) return;
      const unused = piece.subarray(Math.max(0, stream.bytesWritten - fed));
      if (unused.some((byte) => byte !== 0)) throw damagedArchive(file, 'gzip', STRAY_BYTES);
      fed += piece.length;
    }
    stream.end();
  }
  // An error that comes after the last output reaches the caller through `feeding`.
  const feeding = feed();
  feeding.catch((error: Error) => stream.destroy(error));
  try {
    yield* stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>;
    await feeding;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'Z_BUF_ERROR') throw cutOffArchive(file, 'gzip');
    if (code !== 'Z_DATA_ERROR') throw error;
    const reason = message.includes('header check')
      ? STRAY_BYTES
      : message.includes('check')
        ? BAD_CHECKSUM
        : BAD_BLOCK;
    throw damagedArchive(file, 'gzip', reason);
  } finally {
    stream.destroy();
  }
}
