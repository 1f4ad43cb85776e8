/** Collects the build side of a hash join: in memory while it fits, and otherwise on disk. */
import { BATCH_ROWS } from '../../../storage/index.js';
import { PAUSE, sliceRows, splitByBoundness, translate, type Batch, type Rows } from '../../runtime/batch.js';
import { bufferAccount } from '../../runtime/memory-budget.js';
import { RowBuffer } from '../../runtime/row-buffer.js';
import { MemoryGrant } from '../../spill/memory-grant.js';
import { keyHashes } from '../../spill/partitions.js';
import type { Scope } from '../operator.js';
import { JoinTable } from './hash-join.js';
import type { SpilledTable } from './spilled-table.js';

/**
 * Holds the rows in the scope's term space and memory, with room for `indexBytes` more for each. If they do not fit, it
 * stops reading and returns undefined, or passes them all to the table that `spill` makes. It yields only pauses.
 */
export function* buildSide<Spilled extends SpilledTable | undefined>(
  rows: Rows,
  scope: Scope,
  indexBytes: number,
  spill: () => Spilled,
): Generator<Batch, Batch | Spilled> {
  const grant = new MemoryGrant(scope, 0, scope.memory.subaccount());
  let buffer: RowBuffer | undefined = new RowBuffer(scope.terms, grant.memory);
  let spilled: Spilled | undefined;
  for (const batch of rows) {
    if (buffer && batch.length > 0 && !grant.admits(batch.length, buffer.length * indexBytes)) {
      const held = buffer.contents();
      buffer = undefined;
      grant.release();
      spilled = spill();
      if (!spilled) break;
      for (let start = 0; start < held.length; start += BATCH_ROWS) {
        spilled.add(sliceRows(held, start, start + BATCH_ROWS));
        yield PAUSE;
      }
    }
    if (spilled) spilled.add(batch);
    else grant.track(() => buffer!.add(batch));
    yield PAUSE;
  }
  return buffer ? buffer.contents() : spilled!;
}

/** The hash join of an input in the scope's space with a table on disk. */
export function* joinSpilled(input: Batch, table: SpilledTable): Rows {
  for (const part of splitByBoundness(input, table.certainSlots)) {
    const slots = table.certainSlots.filter((slot) => part.columns[slot]);
    const codesOf = (batch: Batch): Int32Array => keyHashes(batch, slots, 0);
    const codes = codesOf(part);
    for (const found of table.candidates({ name: slots.join(), codesOf }, { lows: codes, highs: codes })) {
      yield PAUSE;
      if (found.length > 0) yield* new JoinTable(found, bufferAccount()).join(translate(part, found.terms));
    }
  }
}
