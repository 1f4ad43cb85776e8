export { pendingSegments } from './compaction.js';
export { Indexer, type IndexerOptions } from './indexer.js';
export { checkedMemory, type IndexOptions, type IndexProgress, type IndexSummary } from './settings.js';
