export { pendingSegments } from './compaction.js';
export { SMALL_DOCUMENT_BYTES } from './document-parser.js';
export { Indexer } from './indexer.js';
export { checkedMemory, type IndexOptions, type IndexProgress, type IndexSummary } from './settings.js';
