/** Limits against decompression bombs and entity expansion ("billion laughs"). */

/** A limit on how much a small input may stand for: `free` bytes, and `ratio` more for each one that has been read. */
export interface ExpansionLimit {
  readonly free: number;
  readonly ratio: number;
}

const MB = 2 ** 20;

/**
 * The limit on a document's terms, with prefixes, bases, contexts and entities spelt out. A list of digits in Turtle
 * has a ratio of 50.
 */
export const TERM_EXPANSION: ExpansionLimit = { free: 32 * MB, ratio: 256 };

/**
 * The limit on what compressed data unpacks to. One repeated byte has a ratio of 1,000 in gzip, and far more in the
 * others.
 */
export const ARCHIVE_EXPANSION: ExpansionLimit = { free: 128 * MB, ratio: 500 };

export const isBeyond = ({ free, ratio }: ExpansionLimit, made: number, read: number): boolean =>
  made > free + ratio * read;

/** The limit in words, for a message. */
export const limitText = ({ free, ratio }: ExpansionLimit): string =>
  `the limit of ${free / MB} MB plus ${ratio} times its size`;
