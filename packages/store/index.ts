export type {
  Analysis,
  AnalyzedOperator,
  ExplainedBlock,
  ExplainedStage,
  ExplainedTree,
  Explanation,
} from '../engine/index.js';
export type { IndexOptions, IndexProgress, IndexSummary } from '../indexer/index.js';
export type { PublishProgress, S3Settings } from '../published/index.js';
export type * from './api/types.js';
/** @internal */
export type * as Report from './inspection/inspection-reports.js';
/** @internal */
export type * as Explored from './inspection/exploration/exploration-reports.js';
/** @internal */
export type { UploadedDocument } from './write/writes.js';
export type * from './api/navigation-types.js';
/** @internal */
export type { NavigationRequest } from './api/navigation.js';
export { Store } from './store.js';
