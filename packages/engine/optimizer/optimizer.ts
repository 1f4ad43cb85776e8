/**
 * The rule-based optimiser: one ordered list of passes over the algebra. It runs once for a plan and sees no data. What
 * depends on the data, such as the join order and the join algorithm, is chosen by the operators for each segment.
 */
import type { Pattern } from '../../sparql/index.js';
import { Names, type Pass } from './pass.js';
import { countFromCatalogue } from './passes/count-from-catalogue.js';
import { countWithoutRows } from './passes/count-without-rows.js';
import { defaultGraphBlocks, withLeavesInBlocks } from './passes/default-graph-blocks.js';
import { dropEmptyBranches } from './passes/drop-empty-branches.js';
import { filtersToSearches } from './passes/filters-to-searches.js';
import { filtersToValues } from './passes/filters-to-values.js';
import { hoistValues } from './passes/hoist-values.js';
import { inlineJoinKeys } from './passes/inline-join-keys.js';
import { joinConditions } from './passes/join-conditions.js';
import { nestJoinKeys } from './passes/nest-join-keys.js';
import { optionalToJoin } from './passes/optional-to-join.js';
import { pushFilters } from './passes/push-filters.js';
import { pushOptionalConditions } from './passes/push-optional-conditions.js';

import { subqueryBindings } from './passes/subquery-bindings.js';
import { topK } from './passes/top-k.js';

/** Each pass is in the file of its name. None may rely on another for its answers to be right. */
export const PASSES = {
  // These reshape the tree while each filter is still where it was written.
  'drop-empty-branches': dropEmptyBranches,
  'optional-to-join': optionalToJoin,
  'inline-join-keys': inlineJoinKeys,
  'nest-join-keys': nestJoinKeys,
  // Predicate pushdown.
  'push-optional-conditions': pushOptionalConditions,
  'push-filters': pushFilters,
  'filters-to-searches': filtersToSearches,
  'filters-to-values': filtersToValues,
  // These decide what runs inside a block, and so once for each group.
  'default-graph-blocks': defaultGraphBlocks,
  'hoist-values': hoistValues,
  // These leave hints for the operators, so they come last, when the tree has its shape.
  'top-k': topK,
  'join-conditions': joinConditions,
  'subquery-bindings': subqueryBindings,
  'count-without-rows': countWithoutRows,
  'count-from-catalogue': countFromCatalogue,
} as const satisfies Record<string, Pass>;

export type PassName = keyof typeof PASSES;

/** Returns a pattern with the same solutions, in which all data is read inside blocks. */
export function optimize(original: Pattern, disabled: readonly PassName[] = []): Pattern {
  const names = new Names();
  let pattern = original;
  for (const [name, pass] of Object.entries<Pass>(PASSES)) {
    if (!disabled.includes(name as PassName)) pattern = pass(pattern, names);
  }
  return withLeavesInBlocks(pattern);
}
