export * from './algebra/algebra.js';
export * from './algebra/analysis.js';
export { formatExpression, formatInline, formatPattern, formatTriple, headingOf } from './algebra/format-algebra.js';
export { joinedParts, joinOf } from './algebra/join.js';
export * from './algebra/variable-sets.js';
export { parseQuery } from './parser/parse-query.js';
export { parseUpdate } from './parser/parse-update.js';
export {
  MAX_ALGEBRA_DEPTH,
  MAX_QUERY_LENGTH,
  MAX_QUERY_NESTING,
  MAX_QUERY_PATTERNS,
  MAX_QUERY_TOKENS,
  MAX_QUERY_VARIABLES,
} from './parser/query-limits.js';
export { isSendable, type ServiceBindings, serviceQuery } from './parser/service-query.js';
export { type Accumulator, createAccumulator } from './functions/accumulators.js';
export { equals, order } from './functions/comparison.js';
export { compileCondition, compileExpression, type RowAccess } from './functions/compile-expression.js';
export { unsupportedFunction } from './functions/function-table.js';
export { regexLiterals } from './functions/regex/regex-functions.js';
export { TEXT_CONTAINS } from './functions/text-contains.js';
export { invalidCallsIn } from './functions/invalid-calls.js';
export type * from './algebra/update-algebra.js';
