export { RiqError, type ErrorCode, type GraphFormat, type Place, type RowFormat } from './rdf/index.js';
export * from './store/index.js';
