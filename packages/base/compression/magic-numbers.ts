/**
 * The first bytes, read as Latin-1, of the compression that a reply loses as it arrives. The indexer knows the others.
 */
export const COMPRESSED_STARTS = { gzip: /^\x1f\x8b/ };
