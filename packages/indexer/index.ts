export { compact, groupingOptions, pendingSegments } from './compaction.js';
export { indexFiles, withFiles } from './index-files.js';
export type { IndexOptions, IndexProgress, IndexSummary } from './settings.js';
