export { pendingSegments } from './compaction.js';
export { Indexer, type IndexerOptions } from './indexer.js';
export { checkedMemory, type Delivery, type IndexOptions, type IndexProgress, type IndexSummary } from './settings.js';

// What indexing on a cluster is built from.
export { budgetOf, type Budget } from './budget.js';
export { GroupBuilder } from './build/group-builder.js';
export { changedSpreadGraphs, overlapByGraphs, withSmallSegments, type Overlap } from './build/merge-segments.js';
export type { Chunk } from './build/chunk.js';
export { Partitioner } from './build/partition-chunks.js';
export { Spill, type Spilled } from './build/spill.js';
export { Bzip2Threads } from './compression/bzip2-threads.js';
export { indexesAreDue } from './global/index-policy.js';
export type { InputRun } from './global/tier-inputs.js';
export { TierLayout, type TierPlan } from './global/tier-layout.js';
export { TierTasks, type TermSample } from './global/tier-tasks.js';
export { withCurrentIndexes } from './global/update-indexes.js';
export { graphNumbers, weightOf } from './grouping/graph-census.js';
export { indexingCancelled, IndexingRun } from './indexing-run.js';
export { readerOf, type ByteReader } from './input/byte-reader.js';
export { readContextCopies } from './input/context-copies.js';
export { DocumentParser } from './input/document-parser.js';
export { fileIri } from './input/documents.js';
export { findInputs, isAdmitted, unpackFile } from './input/inputs.js';
export { cannotReadInput, openText } from './input/open-input.js';
export { isHidden, PassedOver } from './input/passed-over.js';
export { checkAnyRead, InputReader } from './input/read-inputs.js';
export { Rejects } from './input/rejects.js';
export { settingsOf, type Settings } from './settings.js';
