export { fetchDocument, type RemoteDocument } from './fetch-document.js';
export { JsonLdContexts } from './jsonld-contexts.js';
export { NQuadsScanner, type QuadChunk, type ScanOptions, type ScanReport } from './nquads-scanner.js';
export { readQuads } from './read-quads.js';
export { contentOf, type Content } from './sniff.js';
export { dataSyntaxError, type Fault, type RejectCause, SyntaxFault } from './syntax-fault.js';
export { MAX_TEXT_LENGTH, tooLong } from './text-parser.js';
export { type Syntax, SYNTAX_NAMES, syntaxNamed, syntaxOfFile } from '../syntax.js';
