/** Streaming zstd decompression, through the C library compiled to WebAssembly. */
import { ZSTDDecoder } from 'zstddec/stream';
import {
  BAD_BLOCK,
  BAD_CHECKSUM,
  cutOffArchive,
  damagedArchive,
  STRAY_BYTES,
  unsupportedPacking,
  type RiqError,
} from '../../base/index.js';

/** The C library's functions, compiled to WebAssembly. */
interface Libzstd {
  readonly memory: { readonly buffer: ArrayBuffer };
  malloc(size: number): number;
  free(pointer: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  /**
   * Returns 0 at the end of a frame, and a negated code for an error. Both buffers are a pointer, a size and a
   * position.
   */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const INPUT_BYTES = 2 ** 18;
const OUTPUT_BYTES = 2 ** 20;
const WINDOW_TOO_LARGE = -16;
const NEEDS_DICTIONARY = -32;
const REASONS = new Map([
  [-10, STRAY_BYTES],
  [-22, BAD_CHECKSUM],
]);

/** The package's own loop ignores errors, and so never ends on damaged data. Only its build of the library is used. */
const library = new Promise<Libzstd>((resolve, reject) => {
  const decoder = new ZSTDDecoder();
  decoder._init = (result: { instance: { exports: unknown } }) => {
    // The parameter's type exists only where the browser's types are loaded, as they are for the admin page.
    const init: (result: never) => void = ZSTDDecoder.prototype._init.bind(decoder);
    init(result as never);
    resolve(result.instance.exports as Libzstd);
  };
  decoder.init().catch(reject);
});

function failure(code: number, file: string): RiqError {
  if (code !== WINDOW_TOO_LARGE && code !== NEEDS_DICTIONARY) {
    return damagedArchive(file, 'zstd', REASONS.get(code) ?? BAD_BLOCK);
  }
  const what = code === WINDOW_TOO_LARGE ? 'a window above 128 MB' : 'a dictionary';
  return unsupportedPacking(file, `is compressed with zstd and ${what}`);
}

/** Unpacks all frames. */
export async function* unzstd(pieces: AsyncIterable<Buffer>, file: string): AsyncIterable<Uint8Array> {
  const zstd = await library;
  const context = zstd.ZSTD_createDCtx();
  const buffers = zstd.malloc(24 + INPUT_BYTES + OUTPUT_BYTES);
  const input = buffers + 24;
  const output = input + INPUT_BYTES;
  // A view lasts only until the library's memory grows, which another reading may cause.
  const fields = (): Uint32Array => new Uint32Array(zstd.memory.buffer, buffers, 6);
  try {
    let status = 0;
    for await (const piece of pieces) {
      for (let at = 0; at < piece.length; at += INPUT_BYTES) {
        const size = piece.copy(new Uint8Array(zstd.memory.buffer, input, INPUT_BYTES), 0, at);
        fields().set([input, size, 0]);
        // The library leaves a frame's last byte unread until it has given all of the frame.
        while (fields()[2] < size) {
          fields().set([output, OUTPUT_BYTES, 0], 3);
          status = zstd.ZSTD_decompressStream(context, buffers + 12, buffers);
          if (status < 0) throw failure(status, file);
          yield new Uint8Array(zstd.memory.buffer, output, fields()[5]).slice();
        }
      }
    }
    if (status !== 0) throw cutOffArchive(file, 'zstd');
  } finally {
    zstd.free(buffers);
    zstd.ZSTD_freeDCtx(context);
  }
}
