export type { SparkProgress, StageFigures } from './cluster/dataflow.js';
export { SparkApplication } from './cluster/spark-application.js';
export { serveTasks } from './executor/executor.js';
export { indexOnSpark, type SparkIndexSummary } from './indexing/index-on-spark.js';
export { SparkDistributor } from './query/distributor.js';
