export type { Analysis, AnalyzedOperator, ExplainedBlock, ExplainedTree, Explanation } from '../engine/index.js';
export type { IndexOptions, IndexProgress, IndexSummary } from '../indexer/index.js';
export type * from './api.js';
/** @internal */
export type * as Report from './inspection-reports.js';
/** @internal */
export type { UploadedDocument } from './writes.js';
export type * from './navigation-api.js';
/** @internal */
export type { NavigationRequest } from './navigation.js';
export { Store } from './store.js';
