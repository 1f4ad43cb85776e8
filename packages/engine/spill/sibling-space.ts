import { bufferAccount, type MemoryAccount } from '../runtime/memory-budget.js';
import { TermSpace } from '../runtime/term-space.js';

/**
 * A new space on the same dictionary, so that the two agree on all ids up to `stored`. A space never forgets a term, so
 * rows that may be dropped or spilled are kept in one that goes with them. Without an account it is for one batch or so.
 */
export const siblingOf = (terms: TermSpace, memory: MemoryAccount = bufferAccount()): TermSpace =>
  new TermSpace(memory, terms['segment']);
