import { KeyTable } from '../pv-index/index.js';

/** Which group each graph goes to, in shared memory so that every thread can read it. */
export interface Placement {
  /** Those of a KeyTable of the fingerprints of the graphs' names. */
  readonly keys: Int32Array;
  readonly slots: Int32Array;
  /** By graph number. */
  readonly firstGroups: Int32Array;
  /** By graph number: the number of consecutive groups over which it is split. */
  readonly parts: Int32Array;
  readonly groupCount: number;
}

export function sharedColumn(length: number, contents?: Int32Array): Int32Array {
  const column = new Int32Array(new SharedArrayBuffer(length * 4));
  if (contents) column.set(contents.subarray(0, length));
  return column;
}

/**
 * The group of each quad. A large graph is split by subject, which brings repeats of a quad together and keeps all that
 * is said of one subject in one segment.
 */
export function groupsOfQuads(quads: Int32Array, fingerprints: Int32Array, placement: Placement): Int32Array {
  const graphs = new KeyTable(placement.keys, placement.slots);
  const groups = new Int32Array(quads.length / 4);
  for (let row = 0, name = 0, graph = 0; row < groups.length; row++) {
    if (quads[row * 4 + 3] !== name) {
      name = quads[row * 4 + 3];
      graph = graphs.find(fingerprints[name * 2], fingerprints[name * 2 + 1]);
    }
    const parts = placement.parts[graph];
    groups[row] = placement.firstGroups[graph] + (parts === 1 ? 0 : (fingerprints[quads[row * 4] * 2] >>> 1) % parts);
  }
  return groups;
}
