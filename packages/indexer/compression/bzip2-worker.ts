import { parentPort } from 'node:worker_threads';
import Bzip2 from '@foxglove/wasm-bz2';

/** A block is 900 kB at most, but for runs of one byte, which can make it 51 times as long. */
const OUTPUT_SIZES = [2 ** 21, 46e6];

const library = await Bzip2.init();

function unpack(stream: Uint8Array): Uint8Array<ArrayBuffer> | undefined {
  for (const size of OUTPUT_SIZES) {
    try {
      return library.decompress(stream, size) as Uint8Array<ArrayBuffer>;
    } catch (error) {
      if (!(error as Error).message.includes('BZ_OUTBUFF_FULL')) break;
    }
  }
  return undefined;
}

parentPort!.on('message', (stream: Uint8Array) => {
  const bytes = unpack(stream);
  parentPort!.postMessage(bytes, bytes && [bytes.buffer]);
});
