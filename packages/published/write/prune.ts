/** Garbage collection of a published store. Manifests always stay, or a stale writer's conditional PUT would succeed. */
import { RiqError } from '../../base/index.js';
import { manifestKey, MANIFESTS } from '../format/manifest.js';
import { objectsOf } from '../format/objects-of.js';
import { objectKey } from '../format/span.js';
import { limiter } from '../objects/limiter.js';
import { objectStoreAt, type Location } from '../objects/location.js';
import type { ListedObject } from '../objects/object-store.js';
import { Destination } from './destination.js';

interface Removed {
  objects: number;
  bytes: number;
}

const DEFAULT_GRACE_SECONDS = 24 * 3600;
const MAX_REMOVALS = 16;

/** Nothing else is riq's to remove. */
const OWN_KEY = /^objects\/(?:[\da-f]{64}|[\da-f-]{36}\.draft)$/;

/**
 * Removes the objects that no commit has needed during the period of grace, and that are older than it. Younger ones
 * may be those of a writer that has yet to commit.
 */
export async function prune({ objects, commits }: Destination, graceSeconds = DEFAULT_GRACE_SECONDS): Promise<Removed> {
  const limit = Date.now() - graceSeconds * 1000;
  const old: ListedObject[] = [];
  for await (const listed of objects.list('objects'))
    if (listed.modified <= limit && OWN_KEY.test(listed.key)) old.push(listed);
  const times = new Map<string, number>();
  for await (const { key, modified } of objects.list(MANIFESTS)) times.set(key, modified);

  const needed = new Set<string>();
  for (let manifest = await commits.newest(); manifest;) {
    // An earlier pruning with a shorter grace may have taken a former commit apart.
    const isNewest = needed.size === 0;
    const snapshot = await commits.snapshotOf(manifest).catch((error: Error & { code?: string }) => {
      if (isNewest || error.code !== 'STORE_DAMAGED') throw error;
    });
    if (snapshot) for (const object of objectsOf(manifest, snapshot).keys()) needed.add(objectKey(object));
    const isRecent = (times.get(manifestKey(manifest.commit)) ?? Infinity) > limit;
    manifest = isRecent && manifest.commit > 1 ? await commits.manifest(manifest.commit - 1) : undefined;
  }

  const garbage = old.filter(({ key }) => !needed.has(key));
  const limited = limiter(MAX_REMOVALS);
  await Promise.all(garbage.map(({ key }) => limited(() => objects.remove(key))));
  return { objects: garbage.length, bytes: garbage.reduce((sum, { bytes }) => sum + bytes, 0) };
}

/** Prunes without a commit. Unlike a writer, it starts no store where there is none. */
export async function pruneAt(location: Location, graceSeconds?: number): Promise<Removed> {
  const objects = await objectStoreAt(location);
  if (!(await Destination.isOpened(objects).finally(() => objects.close())))
    throw new RiqError('STORE_MISSING', `There is no published store at ${location.name}.`);
  return Destination.with(location, (destination) => prune(destination, graceSeconds));
}
