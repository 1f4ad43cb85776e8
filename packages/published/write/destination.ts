/** A published store as a writer has it: the commit that it builds on, and the one conditional PUT that makes the next. */
import { randomUUID } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { RiqError } from '../../base/index.js';
import { EMPTY_SNAPSHOT, type Snapshot } from '../../storage/index.js';
import { encodePages } from '../format/catalogue-pages.js';
import {
  encodeManifest,
  LATEST_KEY,
  manifestKey,
  MAX_MANIFEST_BYTES,
  type Manifest,
  type PageEntry,
} from '../format/manifest.js';
import { objectsOf } from '../format/objects-of.js';
import { objectStoreAt, type Location } from '../objects/location.js';
import { cannotWrite, type ObjectStore } from '../objects/object-store.js';
import { Commits } from '../read/commits.js';
import { SpanFetcher } from '../read/span-fetcher.js';
import { Uploader } from './uploader.js';

const NOTE_KEY = 'README';
const NOTE = Buffer.from('This is a published riq store. Query it with: riq query --store URL\n');

/** A folder with anything else in it is probably a slip, such as a local store's. */
async function checkFolder(path: string): Promise<void> {
  const names = await readdir(path).catch((): string[] => []);
  if (names.includes('objects') || names.every((name) => name === 'lost+found' || name.startsWith('.'))) return;
  throw new RiqError('INVALID_OPTION', `${path} is not empty, and holds no published store: name a new folder.`);
}

export class Destination {
  readonly commits: Commits;
  /** The newest commit when it was opened, if there was any. */
  base: Manifest | undefined;
  snapshot = EMPTY_SNAPSHOT;

  private constructor(
    readonly name: string,
    readonly objects: ObjectStore,
  ) {
    this.commits = new Commits(name, new SpanFetcher(name, objects));
  }

  /** Does the work, and then lets the connections go. */
  static async with<Result>(location: Location, work: (destination: Destination) => Promise<Result>): Promise<Result> {
    if (location.type === 'folder') await checkFolder(location.name);
    const destination = new Destination(location.name, await objectStoreAt(location));
    try {
      await destination.open();
      return await work(destination);
    } finally {
      destination.objects.close();
    }
  }

  /** Whether a writer has opened the store that these objects belong to. */
  static async isOpened(objects: ObjectStore): Promise<boolean> {
    return (await objects.get(NOTE_KEY, MAX_MANIFEST_BYTES)) !== undefined;
  }

  newUploader(signal?: AbortSignal, onUpload?: () => void): Uploader {
    const present = this.base ? objectsOf(this.base, this.snapshot).keys() : [];
    return new Uploader(this.objects, new Set(present), signal, onUpload);
  }

  /** Makes the snapshot the next commit, unless it is the same as the base. Gives the manifest that is then the newest. */
  async commit(
    snapshot: Snapshot,
    fields: Pick<Manifest, 'storeFormat' | 'nextSegment' | 'grouping'>,
    uploader: Uploader,
  ): Promise<Manifest> {
    const { base, objects, name } = this;
    const pages: PageEntry[] = [];
    for (const page of encodePages(snapshot)) pages.push([...(await uploader.add(page)), crc32(page)]);
    await uploader.finish();
    if (base && JSON.stringify(base.pages) === JSON.stringify(pages)) return base;
    const manifest = {
      commit: (base?.commit ?? 0) + 1,
      nonce: randomUUID(),
      ...fields,
      readings: snapshot.readings,
      pages,
    };
    const [key, bytes] = [manifestKey(manifest.commit), encodeManifest(manifest)];
    // A PUT whose answer was lost is refused when it is sent again, or fails for good though it was made.
    const outcome = await objects.create(key, bytes).catch((error: Error) => error);
    if (outcome !== true) {
      const found = await objects.get(key, MAX_MANIFEST_BYTES).catch(() => {
        throw cannotWrite(
          name,
          `the server stopped answering, and commit ${manifest.commit} was made either whole or not at all`,
        );
      });
      if (!found && outcome instanceof Error) throw outcome;
      if (!found?.equals(bytes)) {
        const cause = `another writer made commit ${manifest.commit} first, and nothing of this one was committed`;
        throw new RiqError('COMMIT_CONFLICT', `Cannot publish to ${name}: ${cause}.`);
      }
    }
    // The commit stands, and readers find it without the hint.
    await objects.put(LATEST_KEY, Buffer.from(`${manifest.commit}\n`)).catch(() => undefined);
    return manifest;
  }

  private async open(): Promise<void> {
    const { objects, commits } = this;
    const createNote = (): Promise<boolean> =>
      objects.create(NOTE_KEY, NOTE).catch(async (error: unknown) => {
        // Some servers refuse a PUT to a missing bucket as not allowed, and tell the cause only to a GET.
        const cause = await Destination.isOpened(objects).catch((other: unknown) => other);
        throw cause instanceof RiqError && cause.code === 'STORE_MISSING' ? cause : error;
      });
    // The second PUT shows, before anything is uploaded, whether the server heeds the condition.
    if ((await createNote()) && (await createNote())) {
      throw cannotWrite(
        this.name,
        'the server ignores conditional PUT (If-None-Match), without which a commit could be lost',
      );
    }
    this.base = await commits.newest();
    if (this.base) this.snapshot = await commits.snapshotOf(this.base);
  }
}
