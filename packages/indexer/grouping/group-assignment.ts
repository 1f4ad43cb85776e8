/** Partitioning functions for quads: by their graph's group, or hash partitioning by graph, subject or triple. */
import { mix } from '../../base/index.js';
import { keyHalf, KeyTable } from '../../pv-index/index.js';
import type { Chunk } from '../build/chunk.js';

/** Which group each graph goes to, in shared memory so that every thread can read it. */
export interface Placement {
  /** `keys` and `slots` are the arrays of a KeyTable of the fingerprints of the graphs' names. */
  readonly keys: Int32Array;
  readonly slots: Int32Array;
  /** By graph number: the graph's first group. */
  readonly firstGroups: Int32Array;
  /** By graph number: the number of consecutive groups over which it is split. */
  readonly parts: Int32Array;
}

/** The key of a hash partitioning. Duplicates of a quad stay together under each. */
export type Unit = 'graph' | 'subject' | 'triple';

/** How quads are partitioned among a number of targets. */
export type Partitioning = { readonly targets: number } & (
  | {
      readonly by: 'group';
      readonly placement: Placement;
      /** Each target takes `step` consecutive groups, from this one on. */
      readonly first: number;
      readonly step: number;
    }
  | {
      readonly by: Unit;
      /** Varies the hash, since quads that one hash has brought together need another to part them. */
      readonly salt: number;
    }
);

/** The target of each quad. */
export function targetsOf(chunk: Chunk, partitioning: Partitioning): Int32Array {
  return partitioning.by === 'group'
    ? byGroup(chunk, partitioning.placement, partitioning.first, partitioning.step)
    : byHash(chunk, partitioning.by, partitioning.salt, partitioning.targets);
}

/** A large graph is split by subject, which keeps all that is said of one subject in one segment. */
function byGroup({ quads, fingerprints }: Chunk, placement: Placement, first: number, step: number): Int32Array {
  const graphs = new KeyTable(placement.keys, placement.slots);
  const targets = new Int32Array(quads.length / 4);
  for (let row = 0, name = 0, graph = 0; row < targets.length; row++) {
    if (quads[row * 4 + 3] !== name) {
      name = quads[row * 4 + 3];
      graph = graphs.find(fingerprints[name * 2], fingerprints[name * 2 + 1]);
    }
    const parts = placement.parts[graph];
    const part = parts === 1 ? 0 : (fingerprints[quads[row * 4] * 2] >>> 1) % parts;
    targets[row] = ((placement.firstGroups[graph] + part - first) / step) | 0;
  }
  return targets;
}

function byHash({ quads, fingerprints }: Chunk, unit: Unit, salt: number, count: number): Int32Array {
  const targets = new Int32Array(quads.length / 4);
  const hashAt = (at: number): number => mix(fingerprints[quads[at] * 2] + salt) ^ fingerprints[quads[at] * 2 + 1];
  for (let row = 0, at = 0; row < targets.length; row++, at += 4) {
    const hash =
      unit === 'triple' ? keyHalf(hashAt(at), hashAt(at + 1), hashAt(at + 2)) : hashAt(unit === 'graph' ? at + 3 : at);
    targets[row] = (hash >>> 1) % count;
  }
  return targets;
}
