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
import { viewOf, withRoom } from '../../base/index.js';
import { ROW_WORDS, type IndexRows } from './index-rows.js';

const STREAMS = 5;
const HEADER_BYTES = 4 * (1 + STREAMS);
const MAX_VARINT_BYTES = 5;

/** Writes a varint, and returns its end. */
function put(bytes: Uint8Array, start: number, value: number): number {
  let [at, rest] = [start, (value << 1) ^ (value >> 31)];
  for (; (rest & ~0x7f) !== 0; rest >>>= 7) bytes[at++] = rest | 0x80;
  bytes[at] = rest;
  return at + 1;
}

let scratch = new Uint8Array(0);

export function encodeRows(rows: IndexRows): Uint8Array {
  const room = (rows.length / ROW_WORDS) * 2 * MAX_VARINT_BYTES;
  if (scratch.length < room * STREAMS) scratch = new Uint8Array(room * STREAMS);
  const parts = writeStreams(rows, scratch, room).map((end, stream) => scratch.subarray(stream * room, end));
  const header = Buffer.alloc(HEADER_BYTES);
  [rows.length / ROW_WORDS, ...parts.map(({ length }) => length)].forEach((count, at) =>
    header.writeInt32LE(count, at * 4),
  );
  return Buffer.concat([header, ...parts]);
}

/** The streams start `room` bytes apart. Returns their ends. */
function writeStreams(rows: IndexRows, bytes: Uint8Array, room: number): number[] {
  let [tables, keys, degrees, values, weights] = [0, room | 0, (2 * room) | 0, (3 * room) | 0, (4 * room) | 0];
  const { length } = rows;
  for (let at = 0, table = 0, key = 0, first = 0; at < length;) {
    tables = put(bytes, tables, (rows[at] - table) | 0);
    table = rows[at];
    let keyCount = 0;
    for (; at < length && rows[at] === table; keyCount++) {
      const start = at;
      keys = put(bytes, keys, rows[at + 1] - key);
      key = rows[at + 1];
      let value = first;
      first = rows[at + 2];
      do {
        values = put(bytes, values, rows[at + 2] - value);
        weights = put(bytes, weights, rows[at + 3]);
        value = rows[at + 2];
        at += ROW_WORDS;
      } while (at < length && rows[at + 1] === key && rows[at] === table);
      degrees = put(bytes, degrees, (at - start) >> 2);
    }
    tables = put(bytes, tables, keyCount);
  }
  return [tables, keys, degrees, values, weights];
}

/** The words that a page's rows take. */
export const decodedLength = (bytes: Uint8Array): number => viewOf(bytes).getInt32(0, true) * ROW_WORDS;

let numbers: Int32Array = new Int32Array(0);

export function decodeRows(bytes: Uint8Array, rows: IndexRows = new Int32Array(decodedLength(bytes))): IndexRows {
  const header = viewOf(bytes);
  numbers = withRoom(numbers, (rows.length / ROW_WORDS) * (STREAMS + 1));
  const starts = [0];
  for (let stream = 0, at = HEADER_BYTES; stream < STREAMS; stream++) {
    starts.push(readVarints(bytes, at, (at += header.getInt32(4 + stream * 4, true)), numbers, starts[stream]));
  }
  assemble(numbers, starts, rows);
  return rows;
}

/** Writes the numbers from a position on, and returns their end. */
function readVarints(bytes: Uint8Array, start: number, end: number, target: Int32Array, first: number): number {
  let to = first;
  for (let at = start; at < end;) {
    let byte = bytes[at++];
    let value = byte & 0x7f;
    for (let shift = 7; byte >= 0x80; shift += 7) value |= ((byte = bytes[at++]) & 0x7f) << shift;
    target[to++] = (value >>> 1) ^ -(value & 1);
  }
  return to;
}

function assemble(streams: Int32Array, starts: readonly number[], rows: IndexRows): void {
  let [tables, keys, degrees, values, weights] = starts;
  for (let at = 0, table = 0, key = 0, first = 0; at < rows.length;) {
    table = (table + streams[tables++]) | 0;
    for (let keyCount = streams[tables++]; keyCount > 0; keyCount--) {
      key += streams[keys++];
      let value = first;
      first += streams[values];
      for (let degree = streams[degrees++]; degree > 0; degree--, at += ROW_WORDS) {
        rows[at] = table;
        rows[at + 1] = key;
        rows[at + 2] = value += streams[values++];
        rows[at + 3] = streams[weights++];
      }
    }
  }
}
