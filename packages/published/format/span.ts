/** Spans: the units in which a published store is fetched, checked and cached. */
import { crc32 } from 'node:zlib';
import { viewOf, type RiqError } from '../../base/index.js';
import { damaged, type Extent, type ObjectPart } from '../../storage/index.js';
import type { ByteRange } from '../objects/object-store.js';

/** Some bytes of a file, which may run on from one of its objects into the next. */
export interface Span {
  /** What it is a part of, for messages. */
  readonly name: string;
  readonly ranges: readonly (ByteRange & { readonly object: string })[];
  readonly length: number;
  /** Its CRC-32, or if it is sealed, where the CRC-32 in its last four bytes starts from. */
  readonly checksum: number;
  readonly isSealed?: boolean;
}

/** An object is named by the SHA-256 of its contents. */
export const objectKey = (hash: string): string => `objects/${hash}`;

export function spanOf(
  name: string,
  parts: readonly ObjectPart[],
  position: number,
  { length, checksum }: Extent,
): Span {
  const ranges: Span['ranges'][number][] = [];
  let start = position;
  let left = length;
  for (const [object, size] of parts) {
    const taken = Math.min(size - start, left);
    if (taken > 0) ranges.push({ object, start, length: taken });
    left -= Math.max(taken, 0);
    start = Math.max(start - size, 0);
    if (left === 0) break;
  }
  return { name, ranges, length, checksum };
}

export function isSound({ length, checksum, isSealed }: Span, bytes: Uint8Array): boolean {
  if (bytes.length !== length) return false;
  if (!isSealed) return crc32(bytes) === checksum;
  return crc32(bytes.subarray(0, -4), checksum) === viewOf(bytes).getUint32(length - 4, true);
}

export const damagedAt = (store: string, what: string): RiqError => damaged({ name: store, root: '' }, what);

/** Puts together what was read for each range, and checks it. */
export function assembled(store: string, span: Span, pieces: readonly (Buffer | undefined)[]): Buffer {
  const fault = (at: number, problem: string): RiqError =>
    damagedAt(store, `${objectKey(span.ranges.at(at)?.object ?? '')}, which holds ${span.name}, ${problem}`);
  if (pieces.includes(undefined)) throw fault(pieces.indexOf(undefined), 'is missing');
  const cut = span.ranges.findIndex(({ length }, at) => pieces[at]!.length < length);
  if (cut >= 0) throw fault(cut, 'is cut short');
  const bytes = pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces as Buffer[]);
  if (!isSound(span, bytes)) throw fault(0, 'fails its checksum');
  return bytes;
}
