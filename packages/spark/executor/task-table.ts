import { buildSegments, uploadFilters } from '../indexing/build-tasks.js';
import { readSplit } from '../indexing/read-task.js';
import { countGraphs, routeGraphs, sendQuads } from '../indexing/routing-tasks.js';
import { cutRuns, mergeRuns, numberTerms, partitionTerms, sampleTerms, sortRows } from '../indexing/tier-tasks.js';
import { runFragment } from '../query/query-task.js';

/** The work of each kind of stage. Each function takes the stage's settings and a `Task`. */
export const TASKS = {
  read: readSplit,
  'count graphs': countGraphs,
  'route graphs': routeGraphs,
  'send quads': sendQuads,
  'build segments': buildSegments,
  'upload filters': uploadFilters,
  'sample terms': sampleTerms,
  'partition terms': partitionTerms,
  'number terms': numberTerms,
  'sort rows': sortRows,
  'cut runs': cutRuns,
  'merge runs': mergeRuns,
  query: runFragment,
} as const;

export type TaskName = keyof typeof TASKS;
export type TaskSettings<Name extends TaskName> = Parameters<(typeof TASKS)[Name]>[0];
