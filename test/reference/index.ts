export { graphsFor, type Graph, type Graphs, type Triple } from './dataset.js';
export { leavesChoice } from './modifiers.js';
export { evaluateQuery, type Answer } from './query.js';
export { TooCostly } from './run.js';
export { distinctBy, groupBy, type Row } from './solutions.js';
