/**
 * A stored Bloom filter (1-bit cells) or counting Bloom filter (2-bit cells), read in place and probed by double
 * hashing.
 */
import { viewOf } from '../base/index.js';

/**
 * The header is four 32-bit integers: bits in a cell, number of cells, hashes for each key and number of keys. The
 * cells follow.
 */
export const FILTER_HEADER_BYTES = 16;

/** A counter at this value stands for any number. */
export const SATURATED = 3;

/** The cell of a key's next probe, by double hashing: `position` starts as one half of the key and grows by the other. */
export function cellOf(position: number, cells: number): number {
  return ((position >>> 0) * cells * 2 ** -32) | 0;
}

export class Filter {
  readonly cells: number;
  readonly hashes: number;
  readonly keys: number;
  readonly cellBits: number;
  private readonly data: Uint8Array;

  constructor(bytes: Uint8Array) {
    const header = viewOf(bytes);
    this.cellBits = header.getInt32(0, true);
    this.cells = header.getInt32(4, true);
    this.hashes = header.getInt32(8, true);
    this.keys = header.getInt32(12, true);
    this.data = bytes.subarray(FILTER_HEADER_BYTES);
  }

  /** The share of cells that are not zero. */
  fill(): number {
    const { data } = this;
    let taken = 0;
    for (let at = 0; at < data.length; at++) {
      // A population count: first the taken cells of each pair of bits, then their sum.
      const low = data[at] & 0x55;
      const high = (data[at] >> 1) & 0x55;
      const pairs = this.cellBits === 1 ? low + high : low | high;
      taken += (pairs & 3) + ((pairs >> 2) & 3) + ((pairs >> 4) & 3) + (pairs >> 6);
    }
    return taken / this.cells;
  }

  /** An upper bound on how often the key occurs in any one graph: 0 if it is certainly absent, Infinity for "many". */
  count(high: number, low: number): number {
    const { data, cells, cellBits } = this;
    const full = (1 << cellBits) - 1;
    let least = full;
    for (let probe = 0, position = high; probe < this.hashes; probe++, position = (position + low) | 0) {
      const bit = cellOf(position, cells) * cellBits;
      const value = (data[bit >>> 3] >> (bit & 7)) & full;
      if (value === 0) return 0;
      if (value < least) least = value;
    }
    return least === full ? Infinity : least;
  }
}
