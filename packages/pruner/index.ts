export { BgpTree, MAX_PROBED_VALUES } from './bgp-tree.js';
export type { PrunedTree } from './drop-dead.js';
export { keyRequirement, mayBeMet, type Requirement } from './requirement.js';
export { searchRequirement, termRequirement } from './search-requirement.js';
