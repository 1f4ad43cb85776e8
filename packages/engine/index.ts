export { analyze, type Analysis } from './explain/analyze.js';
export { explain, type ExplainedBlock, type ExplainedTree, type Explanation } from './explain/explain.js';
export { allQuads } from './dataset/all-quads.js';
export type { AnalyzedOperator } from './explain/operator-record.js';
export { Plan } from './plan.js';
export { QueryRun, type RunSettings } from './runtime/query-run.js';
export type { HelperChannel, HelpRequest, GroupResult } from './runtime/helper-protocol.js';
export { Warnings } from './warnings/warnings.js';
export { applyUpdate } from './update/update.js';

// What distributed queries are built from.
export { partsOfBlock } from './operators/graph/block-parts.js';
export { hintsOf, withHints } from './optimizer/hints.js';
export { withLeavesInBlocks } from './optimizer/passes/default-graph-blocks.js';
export type * from './runtime/distribution.js';
export { bufferAccount } from './runtime/memory-budget.js';
export type { Randomness } from './runtime/query-run.js';
export { encodePage, Page } from './spill/spilled-rows.js';

// What the navigation languages are built from.
export * from './runtime/batch.js';
export { narrow } from './operators/join/correlate.js';
export { findMatched } from './operators/join/semi-join.js';
export { GraphSet } from './dataset/graph-set.js';
export type { MemoryAccount } from './runtime/memory-budget.js';
export { MergedView } from './dataset/merged-view.js';
export { runSteps, Scope, type Step } from './operators/operator.js';
export { meet, repeatStep, Search, type StateSpace } from './operators/path/breadth-first-search.js';
export { pausing } from './runtime/pausing.js';
export { RowBuffer } from './runtime/row-buffer.js';
export { RowSet } from './runtime/row-set.js';
export { TermSpace } from './runtime/term-space.js';
