export * from './errors.js';
export * from './archive-errors.js';
export { ARCHIVE_EXPANSION, isBeyond } from './expansion.js';
export { gunzip } from './gzip.js';
export { usableMemory } from './usable-memory.js';
export * from './term.js';
export { checkLineLengths, isLanguageTag } from './term-rules.js';
export * from './iri.js';
export * from './formats.js';
export { graphWriter } from './graph-writer.js';
export { fromRdfJs, quadToRdfJs, toRdfJs } from './rdfjs.js';
export { escapeXml } from './rdfxml-writer.js';
export { JsonLdContexts } from './jsonld-contexts.js';
export { fetchDocument, fetchRemote, type RemoteDocument } from './remote.js';
export {
  allowedPrefix,
  checkedContact,
  credentialFor,
  NOTHING_REMOTE,
  RemoteError,
  type RemotePolicy,
} from './remote-policy.js';
export { afterSeconds } from './timeouts.js';
export { readQuads } from './read-quads.js';
export { readResults } from './read-results.js';
export { COMPRESSED_STARTS, contentOf, type Content } from './sniff.js';
export { dataSyntaxError, type Fault, type RejectCause, SyntaxFault } from './syntax-fault.js';
export { LONGEST_TEXT, tooLong } from './text-parser.js';
export { type Syntax, SYNTAX_NAMES, syntaxNamed, syntaxOfFile } from './syntax.js';
export { codePointHex, toNTriples, toTurtle, unicodeEscape } from './term-syntax.js';
export {
  addDecimals,
  addIntegers,
  compareDecimals,
  type Decimal,
  divideDecimals,
  exactDecimal,
  floorDecimal,
  formatDecimal,
  multiplyDecimals,
  nearestDouble,
  negateDecimal,
  parseDecimal,
  parseScientific,
} from './decimal.js';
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
} from './numeric.js';
export { formatTemporal, MAX_ZONE_OFFSET, type TemporalValue, zoneOffset } from './temporal.js';
export * from './value.js';
export * from './value-order.js';
export * from './bytes.js';
export * from './term-list.js';
export { NQuadsScanner, type QuadChunk, type ScanOptions, type ScanReport } from './nquads-scanner.js';
export { jsonTerm, ROW_SYNTAXES } from './row-syntax.js';
export { SyntaxWriter, type TermReader } from './row-writer.js';
export { TableWriter } from './table-writer.js';
