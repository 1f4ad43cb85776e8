export { analyze, type Analysis } from './analyze.js';
export { explain, type ExplainedBlock, type ExplainedTree, type Explanation } from './explain.js';
export { allQuads } from './graph-forms.js';
export type { AnalyzedOperator } from './operator-record.js';
export { Plan } from './plan.js';
export { QueryRun, type RunSettings } from './query-run.js';
export type { Help, HelpRequest, Parcel } from './sharing.js';
export { applyEdit } from './update.js';
