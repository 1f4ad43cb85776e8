export {
  addTerms,
  contributionOf,
  mapTriples,
  triplesOfChange,
  triplesOfRows,
  withSegment,
  type Contribution,
} from './contributions.js';
export * from './coverage.js';
export { GlobalDictionary } from './global-dictionary.js';
export { GlobalReader, MAX_OVERLAY_QUADS, type Postings } from './global-reader.js';
export * from './index-rows.js';
export type { IndexSource } from './index-source.js';
export { inlineTier } from './inline-tier.js';
export { decodedLength, decodeRows, encodeRows } from './row-codec.js';
export { postingsOf, rowsOfTriples } from './sort-rows.js';
export { decodeColumns, encodeColumns, TierSection } from './tier-format.js';
export {
  mapBlock,
  recordOfBlock,
  rowBlocks,
  termBlocks,
  TierWriter,
  type BlockRecord,
  type TierBlock,
} from './tier-writer.js';
