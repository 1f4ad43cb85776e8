/**
 * Sorted index rows as bytes: five streams of zigzag varints, which a general compressor then shrinks further.
 *
 *     page     = the number of rows and the lengths of the streams (32 bits each), stream…
 *     tables   = for each table: its distance from the last one, and its number of keys
 *     keys     = for each key: its distance from the last one
 *     degrees  = for each key: its number of values
 *     values   = a list's first value less the last list's first, and then each value's distance from the one before
 *     weights  = one for each row
 */
import { viewOf } from '../../base/index.js';
import { ROW_WORDS, type IndexRows } from './index-rows.js';

const STREAMS = 5;
const HEADER_BYTES = 4 * (1 + STREAMS);
const MAX_VARINT_BYTES = 5;

class Varints {
  constructor(
    readonly bytes: Uint8Array,
    public at: number,
  ) {}

  write(value: number): void {
    const { bytes } = this;
    let rest = (value << 1) ^ (value >> 31);
    for (; (rest & ~0x7f) !== 0; rest >>>= 7) bytes[this.at++] = rest | 0x80;
    bytes[this.at++] = rest;
  }

  read(): number {
    const { bytes } = this;
    let byte = bytes[this.at++];
    let value = byte & 0x7f;
    for (let shift = 7; byte >= 0x80; shift += 7) value |= ((byte = bytes[this.at++]) & 0x7f) << shift;
    return (value >>> 1) ^ -(value & 1);
  }
}

let scratch = new Uint8Array(0);

export function encodeRows(rows: IndexRows): Uint8Array {
  const room = (rows.length / ROW_WORDS) * 2 * MAX_VARINT_BYTES;
  if (scratch.length < room * STREAMS) scratch = new Uint8Array(room * STREAMS);
  const streams = Array.from({ length: STREAMS }, (_, stream) => new Varints(scratch, stream * room));
  const [tables, keys, degrees, values, weights] = streams;
  for (let at = 0, table = 0, key = 0, first = 0; at < rows.length;) {
    tables.write((rows[at] - table) | 0);
    table = rows[at];
    let keyCount = 0;
    for (; at < rows.length && rows[at] === table; keyCount++) {
      const start = at;
      keys.write(rows[at + 1] - key);
      key = rows[at + 1];
      let value = first;
      first = rows[at + 2];
      for (; at < rows.length && rows[at + 1] === key && rows[at] === table; value = rows[at + 2], at += ROW_WORDS) {
        values.write(rows[at + 2] - value);
        weights.write(rows[at + 3]);
      }
      degrees.write((at - start) >> 2);
    }
    tables.write(keyCount);
  }
  const parts = streams.map(({ at }, stream) => scratch.subarray(stream * room, at));
  const header = Buffer.alloc(HEADER_BYTES);
  [rows.length / ROW_WORDS, ...parts.map(({ length }) => length)].forEach((count, at) =>
    header.writeInt32LE(count, at * 4),
  );
  return Buffer.concat([header, ...parts]);
}

export function decodeRows(bytes: Uint8Array): IndexRows {
  const header = viewOf(bytes);
  const rows = new Int32Array(header.getInt32(0, true) * ROW_WORDS);
  let next = HEADER_BYTES;
  const [tables, keys, degrees, values, weights] = Array.from({ length: STREAMS }, (_, stream) => {
    const start = next;
    next += header.getInt32(4 + stream * 4, true);
    return new Varints(bytes, start);
  });
  for (let at = 0, table = 0, key = 0, first = 0; at < rows.length;) {
    table = (table + tables.read()) | 0;
    for (let keyCount = tables.read(); keyCount > 0; keyCount--) {
      key += keys.read();
      const start = at;
      for (let degree = degrees.read(), value = first; degree > 0; degree--, at += ROW_WORDS) {
        rows[at] = table;
        rows[at + 1] = key;
        rows[at + 2] = value += values.read();
        rows[at + 3] = weights.read();
      }
      first = rows[start + 2];
    }
  }
  return rows;
}
