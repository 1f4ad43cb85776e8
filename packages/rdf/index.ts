export * from './formats.js';
export * from './model/iri.js';
export { KnownPrefixes, packPrefixes } from './model/known-prefixes.js';
export { isPlainName, localNameStart } from './model/names.js';
export { fromRdfJs, quadToRdfJs, toRdfJs } from './model/rdfjs.js';
export * from './model/term-list.js';
export { checkLineLengths, isLanguageTag } from './model/term-rules.js';
export { codePointHex, toNTriples, toTurtle, unicodeEscape } from './model/term-syntax.js';
export * from './model/term.js';
export * from './parse/index.js';
export { readResults } from './results/read-results.js';
export { jsonTerm, ROW_SYNTAXES } from './results/row-syntax.js';
export { SyntaxWriter, type TermReader } from './results/row-writer.js';
export { TableWriter } from './results/table-writer.js';
export { graphWriter } from './serialize/format-writers.js';
export { escapeXml } from './serialize/rdfxml-writer.js';
export {
  addDecimals,
  addIntegers,
  compareDecimals,
  type Decimal,
  divideDecimals,
  exactDecimal,
  floorDecimal,
  formatDecimal,
  type Integer,
  multiplyDecimals,
  multiplyIntegers,
  nearestDouble,
  negateDecimal,
  parseDecimal,
  parseScientific,
} from './xsd/decimal.js';
export {
  type ExactValue,
  exactValue,
  type FloatingValue,
  floatingValue,
  floatOf,
  formatNumeric,
  INTEGER_TYPES,
  integerValue,
  type NumericValue,
  shortestDigits,
} from './xsd/numeric.js';
export { DAY_MS } from './xsd/calendar.js';
export {
  durationFields,
  type DurationValue,
  durationValue,
  formatDuration,
  lengthFrom,
  NO_TIME,
  orderDurations,
} from './xsd/duration.js';
export {
  fieldsAt,
  formatTemporal,
  MAX_ZONE_OFFSET,
  TEMPORAL_PARTS,
  type TemporalType,
  type TemporalValue,
  temporalValue,
  zoneOf,
  zoneOffset,
} from './xsd/temporal.js';
export * from './xsd/value-order.js';
export * from './xsd/value.js';
