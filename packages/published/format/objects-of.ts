import { filesOf, type Snapshot } from '../../storage/index.js';
import type { Manifest } from './manifest.js';

/** The objects that a commit needs, with their lengths. */
export function objectsOf({ pages }: Pick<Manifest, 'pages'>, snapshot: Snapshot): Map<string, number> {
  const runs = new Set(snapshot.segments.flatMap(({ filters }) => filters?.run ?? []));
  return new Map([
    ...pages.map(([object, length]) => [object, length] as const),
    ...filesOf(snapshot).flatMap(({ objects }) => objects!),
    ...[...runs].flatMap(({ shapes }) =>
      shapes.map(({ object, sliceBits, sliceBytes }) => [object, sliceBytes * 2 ** sliceBits] as const),
    ),
  ]);
}

export const sizeOfCommit = (manifest: Manifest, snapshot: Snapshot): number =>
  [...objectsOf(manifest, snapshot).values()].reduce((sum, length) => sum + length, 0);
