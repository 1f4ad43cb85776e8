export { analyze, type Analysis } from './analyze.js';
export { explain, type ExplainedBlock, type ExplainedTree, type Explanation } from './explain.js';
export { allQuads } from './graph-forms.js';
export type { AnalyzedOperator } from './operator-record.js';
export { Plan } from './plan.js';
export { QueryRun, type RunSettings } from './query-run.js';
export type { Help, HelpRequest, Parcel } from './sharing.js';
export { applyEdit } from './update.js';

// What the navigation languages are built from.
export * from './batch.js';
export { findMatched, narrow, rejoin } from './correlate.js';
export { GraphSet } from './graph-set.js';
export type { MemoryAccount } from './memory-budget.js';
export { MergedView } from './merged-view.js';
export { runSteps, Scope, type Step } from './operator.js';
export { meet, repeatStep, Search, type StateSpace } from './path-search.js';
export { RowBuffer } from './row-buffer.js';
export { RowSet } from './row-set.js';
export { TermSpace } from './term-space.js';
