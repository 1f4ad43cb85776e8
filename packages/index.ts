export { RiqError, type ErrorCode, type Place } from './base/index.js';
export type { GraphFormat, RowFormat } from './rdf/index.js';
export * from './store/index.js';
