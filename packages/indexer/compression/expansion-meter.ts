import { ARCHIVE_EXPANSION, isBeyond, overlargeArchive, RiqError } from '../../base/index.js';
import type { ByteReader } from '../input/byte-reader.js';
import type { Delivery } from '../settings.js';

/** Guards one input against decompression bombs. All of its layers and members count towards the same limit. */
export class ExpansionMeter {
  private packed = 0;
  private unpacked = 0;

  /**
   * `onRead` is told the bytes of each read from the input and from a decompressor. It may throw to stop the reading.
   */
  constructor(
    private readonly file: string,
    private readonly onRead?: (packed: number, unpacked: number) => void,
    private readonly delivery?: Delivery,
  ) {}

  countPacked(count: number): void {
    this.packed += count;
    this.onRead?.(count, 0);
  }

  countUnpacked(count: number): void {
    const { file, delivery: { sourceBytes = Infinity, maxBytes = Infinity } = {} } = this;
    this.unpacked += count;
    if (isBeyond(ARCHIVE_EXPANSION, this.unpacked, Math.min(this.packed, sourceBytes))) throw overlargeArchive(file);
    if (this.unpacked > maxBytes) {
      const message = `Cannot read ${file}: unpacked, the reply is larger than ${maxBytes} bytes (--remote-size).`;
      throw new RiqError('REMOTE_FAILED', message);
    }
    this.onRead?.(0, count);
  }

  /** Counts what a reader gives. */
  watch(reader: ByteReader, as: 'countPacked' | 'countUnpacked'): ByteReader {
    const read = async (target: Uint8Array): Promise<number> => {
      const count = await reader.read(target);
      this[as](count);
      return count;
    };
    return { read, close: () => reader.close() };
  }
}
