/** The members of archives. A member's name is only ever text: no file is opened or written by it. */
import { RiqError } from '../../base/index.js';
import { unicodeEscape } from '../../rdf/index.js';

/** A file or a link in an archive. It can be read until the next is asked for. */
export interface Member {
  /** The folders and the name. */
  readonly path: readonly string[];
  /** `other` is a device, a pipe or a sparse file. */
  readonly kind: 'file' | 'link' | 'other';
  /** The contents. They end only after any checksum has been verified. */
  open(): Promise<AsyncIterable<Uint8Array>>;
}

const MAX_NAME_LENGTH = 4096;

/** Splits a member's name. As in unpacking tools, no name leads out of its archive. */
export function pathOf(name: string, archive: string): string[] {
  if (name.length <= MAX_NAME_LENGTH) return name.split('/').filter((part) => !['', '.', '..'].includes(part));
  const message = `${archive} has a member whose name is longer than the limit of ${MAX_NAME_LENGTH} characters.`;
  throw new RiqError('INPUT_UNREADABLE', message, { file: archive });
}

/** A member's name in messages, as if the archive were a folder. It cannot steer a terminal or turn a line round. */
export const nameInArchive = (archive: string, path: readonly string[]): string =>
  `${archive}/${path.join('/').replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, unicodeEscape)}`;

export const urlInArchive = (archive: string, path: readonly string[]): string =>
  `${archive.replace(/[?#].*/s, '')}/${encodeURI(path.join('/')).replace(/[?#]/g, encodeURIComponent)}`;
