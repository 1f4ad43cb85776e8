/**
 * Morsel-driven parallelism on a global index. A block runs once for each share of its first scan, on a unit batch that
 * is marked with that share. A step that cannot divide its work does all of it in the first share.
 */
import type { Share } from '../../storage/index.js';
import { unitBatch, type Batch } from './batch.js';
import type { TermSpace } from './term-space.js';

export interface Morsel extends Share {
  /** The join orders that led to the divided scans. Shares only add up to the whole if they agree in these. */
  readonly orders: string[];
}

const morsels = new WeakMap<Batch, Morsel>();

export function seedOf(morsel: Morsel, terms: TermSpace): Batch {
  const seed = unitBatch(terms);
  morsels.set(seed, morsel);
  return seed;
}

export const morselOf = (batch: Batch): Morsel | undefined =>
  batch.columns.length === 0 ? morsels.get(batch) : undefined;
