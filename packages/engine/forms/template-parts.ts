/**
 * Splits the template of a CONSTRUCT or an update by the variables of its triples. A triple is then made once for each
 * distinct binding of its own variables, however many solutions there are. One with a blank node differs in each solution.
 */
import { isBlank } from '../../rdf/index.js';
import { isVariable, type Variable } from '../../sparql/index.js';
import { rowNumbers } from '../../storage/index.js';
import type { Batch, Slot } from '../runtime/batch.js';
import type { MemoryAccount } from '../runtime/memory-budget.js';
import { RecentKeys } from '../runtime/recent-keys.js';

export interface TemplatePart<Nodes> {
  readonly patterns: Nodes[];
  /** The rows of a batch, in order, whose triples may be new. Some repeats remain, for the caller to drop. */
  readonly rowsToFill: (batch: Batch) => Int32Array;
}

/** The triples with blank nodes are all in one part, since they share the nodes of a solution. */
export function templatePartsOf<Nodes extends readonly string[]>(
  template: readonly Nodes[],
  slotOf: (variable: Variable) => Slot,
  memory: MemoryAccount,
): TemplatePart<Nodes>[] {
  const parts = new Map<string | undefined, TemplatePart<Nodes>>();
  for (const pattern of template) {
    const slots = [...new Set(pattern.filter(isVariable))].map(slotOf).sort((a, b) => a - b);
    const key = pattern.some(isBlank) ? undefined : slots.join();
    if (!parts.has(key)) {
      const keys = key === undefined ? undefined : new RecentKeys(slots, memory.subaccount());
      parts.set(key, { patterns: [], rowsToFill: (batch) => keys?.add(batch).newRows ?? rowNumbers(batch.length) });
    }
    parts.get(key)!.patterns.push(pattern);
  }
  return [...parts.values()];
}
