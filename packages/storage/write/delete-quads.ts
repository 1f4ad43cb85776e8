import { Shape } from '../../pv-index/index.js';
import type { Draft } from './draft.js';
import { QuadFinder } from './quad-finder.js';
import type { QuadList } from './quad-list.js';

/** One step of a draft: adds a tombstone for each of the quads that it has. It yields only to let other work run. */
export function* deleteQuads(draft: Draft, list: QuadList): Generator<undefined, void> {
  if (list.length === 0) return;
  const quads = list.contents(list.distinctRows());
  const finder = new QuadFinder(quads, draft.reader);
  for (const shared of finder.sharing(draft.snapshot.segments)) {
    const tombstones: number[] = [];
    for (const row of shared.holding(Shape.SPO, finder.rowsIn(shared.graphs))) {
      for (const column of quads.columns) tombstones.push(shared.idOf(column[row]));
    }
    draft.deleted += draft.addTombstones(shared.segment, tombstones);
    yield;
  }
  draft.endStep();
}
