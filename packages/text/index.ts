export { scoreBound, weightsOf, type Collection, type Weights } from './bm25.js';
export { NO_MATCH, scoreOf, scoreOfText, type Document } from './score.js';
export { parseSearch, type Dialect, type SearchFault } from './parse-search.js';
export type { Clause, Search, SearchTerm } from './search.js';
export { WordSplitter, wordsOf } from './words.js';
