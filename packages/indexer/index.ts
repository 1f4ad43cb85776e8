export { pendingSegments } from './compaction.js';
export { Indexer, type IndexerOptions } from './indexer.js';
export { checkedMemory, type Delivery, type IndexOptions, type IndexProgress, type IndexSummary } from './settings.js';
