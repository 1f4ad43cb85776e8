import { RiqError } from '../errors.js';
import { ARCHIVE_EXPANSION, limitText } from './expansion.js';

export type Compression = 'gzip' | 'bzip2' | 'zstd' | 'xz';
export type ArchiveFormat = 'zip' | 'tar';
export type Packing = Compression | ArchiveFormat;

export function cutOffArchive(file: string, packing: Packing): RiqError {
  const message = `${file} is cut off: its ${packing} data ends too early, as after a download that did not finish.`;
  return new RiqError('INPUT_UNREADABLE', message, { file });
}

export function damagedArchive(file: string, packing: Packing, reason: string): RiqError {
  return new RiqError('INPUT_UNREADABLE', `${file} is damaged: in its ${packing} data, ${reason}.`, { file });
}

/** `what` follows the file's name, as "is compressed with lz4" does. */
export function unsupportedPacking(file: string, what: string): RiqError {
  const message = `${file} ${what}, which riq cannot read: unpack it first, or into a pipe to riq index -.`;
  return new RiqError('UNSUPPORTED', message, { file });
}

export function overlargeArchive(file: string): RiqError {
  const message = `${file} unpacks to more than ${limitText(ARCHIVE_EXPANSION)}: if that is meant, unpack it first.`;
  return new RiqError('INPUT_UNREADABLE', message, { file });
}

export const BAD_CHECKSUM = 'a checksum does not match';
export const BAD_BLOCK = 'a block cannot be unpacked';
export const STRAY_BYTES = 'other bytes follow the end';
