export { Arena, MOST_THREADS } from './arena.js';
export { backUp } from './backup.js';
export { Catalogue, type Hold } from './catalogue.js';
export { checkSnapshot } from './check-snapshot.js';
export { sortRows } from './counting-sort.js';
export { isValueFamily, soughtTerm, type Dictionary, type SoughtTerm } from './dictionary.js';
export { filtersThrough, offerFilters, type FilterLink } from './filter-link.js';
export { BATCH_ROWS, gather, newColumn, rowNumbers } from './id-column.js';
export * from './scan.js';
export { Segment } from './segment.js';
export { bitsFor, LABEL_BITS, Section } from './segment-format.js';
export { SegmentSource } from './segment-source.js';
export * from './snapshot.js';
export type { StoreFolder } from './held-folder.js';
export { isDiskFault, writeFailure } from './store-errors.js';
export {
  ensureFolder,
  isStoreFolder,
  newSpoolPath,
  rejectsDraftPath,
  scratchPath,
  sizeOnDisk,
  spillPath,
} from './store-folder.js';
export { readRange, StoreReader, type FilterSource } from './store-reader.js';
export { familyOfTag } from './write-dictionary.js';
export { writeSegment, type GroupContents, type WrittenSegment } from './write-segment.js';
export { deleteQuads } from './delete-quads.js';
export { Draft } from './draft.js';
export { insertQuads } from './insert-quads.js';
export { inlineSegment, type SegmentSink } from './loose-segments.js';
export { QuadFinder } from './quad-finder.js';
export { QuadList } from './quad-list.js';
