export { indexFiles } from './index-files.js';
export type { IndexOptions, IndexProgress, IndexSummary } from './settings.js';
