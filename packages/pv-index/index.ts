export { buildFilters, DEFAULT_FALSE_POSITIVE_RATE } from './build-filters.js';
export { Filter, FILTER_HEADER_BYTES } from './filter.js';
export { keysByShape } from './group-keys.js';
export { groupGraphs } from './grouping.js';
export { KeyTable } from './key-table.js';
export { graphKey, keyHalf, patternKey, Shape, SHAPE_COUNT, type PatternKey } from './pattern-key.js';
export { fingerprintBytes, fingerprintTerm } from './rabin.js';
export { Signatures, type LshOptions } from './signatures.js';
export { wordKey, wordKeys } from './word-keys.js';
