export * from './algebra.js';
export * from './analysis.js';
export { formatExpression, formatInline, formatPattern, formatTriple, headingOf } from './format-algebra.js';
export { joinOf } from './join.js';
export { parseQuery } from './parse-query.js';
export { parseUpdate } from './parse-update.js';
export {
  MAX_ALGEBRA_DEPTH,
  MAX_DATA_TRIPLES,
  MAX_QUERY_LENGTH,
  MAX_QUERY_NESTING,
  MAX_QUERY_PATTERNS,
  MAX_QUERY_TOKENS,
  MAX_QUERY_VARIABLES,
} from './query-limits.js';
export { isSendable, type ServiceBindings, serviceQuery } from './service-query.js';
export { type Accumulator, createAccumulator } from './accumulators.js';
export { equals, order } from './comparison.js';
export { compileCondition, compileExpression, type RowAccess } from './expression.js';
export { unsupportedFunction } from './functions.js';
export { doomedCallsIn } from './doomed-calls.js';
export type * from './update-algebra.js';
