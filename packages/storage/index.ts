export { BufferPool, MAX_THREADS } from './cache/buffer-pool.js';
export { backUp } from './maintenance/backup.js';
export { Catalogue, type Hold } from './catalogue/catalogue.js';
export { checkSnapshot } from './maintenance/check-snapshot.js';
export { sortRows } from './counting-sort.js';
export { soughtIn, soughtTerm, type Dictionary, type SoughtTerm } from './segment/dictionary.js';
export { FrontCodedDictionary } from './segment/front-coded-dictionary.js';
export * from './global/index.js';
export { filtersThrough, offerFilters, type FilterLink } from './cache/filter-link.js';
export { BATCH_ROWS, gather, lowerBound, newColumn, rowNumbers } from './id-column.js';
export * from './scan/scan.js';
export { Segment } from './segment/segment.js';
export { bitsFor, LABEL_BITS, Section } from './segment/segment-format.js';
export { AUTOMATON_BYTES, SubstringAutomaton } from './segment/substring-automaton.js';
export { SegmentSource } from './scan/segment-source.js';
export * from './snapshot.js';
export type { StoreFolder } from './catalogue/held-folder.js';
export { causeOfDamage, damaged, isDiskFault, writeFailure } from './store-errors.js';
export {
  ensureFolder,
  FORMAT_VERSION,
  isStoreFolder,
  makeFolders,
  segmentName,
  segmentsPath,
  syncFolder,
  newSpoolPath,
  rejectsDraftPath,
  scratchPath,
  spillPath,
  tierPath,
} from './catalogue/store-folder.js';
export type { Grouping } from './catalogue/catalogue-records.js';
export { filesOf, sizeOnDisk, type FileRef, type StoredFile } from './catalogue/stored-files.js';
export { checkedPieces } from './maintenance/checked-pieces.js';
export type { LoadedPart, PartKind } from './cache/part-cache.js';
export { bytesOf } from './segment/section-codec.js';
export { FIRST_FILTER_PART, readRange, siftRows, StoreReader, type FilterSource } from './cache/store-reader.js';
export { sortTerms, writeDictionary } from './segment/write-dictionary.js';
export { writeSegment, type GroupContents, type WrittenSegment } from './segment/write-segment.js';
export { SearchCursor, type Cutoff } from './text/search-cursor.js';
export { liveCollection, liveFrequency, storedFrequency } from './text/text-statistics.js';
export { deleteQuads } from './write/delete-quads.js';
export { Draft } from './write/draft.js';
export { insertQuads } from './write/insert-quads.js';
export { inlineSegment, type SegmentSink } from './write/delta-segments.js';
export { QuadFinder } from './write/quad-finder.js';
export { QuadList } from './write/quad-list.js';
