import { RiqError } from '../errors.js';
import { ARCHIVE_EXPANSION, limitText } from './expansion.js';

export type Compression = 'gzip' | 'bzip2' | 'zstd';

export function cutOffArchive(file: string, compression: Compression): RiqError {
  const message = `${file} is cut off: its ${compression} data ends too early, as after a download that did not finish.`;
  return new RiqError('INPUT_UNREADABLE', message, { file });
}

export function damagedArchive(file: string, compression: Compression, reason: string): RiqError {
  return new RiqError('INPUT_UNREADABLE', `${file} is damaged: in its ${compression} data, ${reason}.`, { file });
}

export function overlargeArchive(file: string): RiqError {
  const message = `${file} unpacks to more than ${limitText(ARCHIVE_EXPANSION)}: if that is meant, unpack it first.`;
  return new RiqError('INPUT_UNREADABLE', message, { file });
}

export const BAD_CHECKSUM = 'a checksum does not match';
export const BAD_BLOCK = 'a block cannot be unpacked';
export const STRAY_BYTES = 'other bytes follow the end';
