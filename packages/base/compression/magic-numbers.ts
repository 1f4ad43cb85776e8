/** The first bytes, read as Latin-1, of each compression that riq unpacks. */
export const COMPRESSED_STARTS = {
  gzip: /^\x1f\x8b/,
  bzip2: /^BZh[1-9]/,
  zstd: /^(?:\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/,
};
