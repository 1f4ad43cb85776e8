/** A published store in a folder, such as one on a shared disk or below a web server's root. */
import { randomUUID } from 'node:crypto';
import { link, open, readdir, readFile, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { systemCause } from '../../base/index.js';
import { makeFolders, readRange, syncFolder } from '../../storage/index.js';
import { cannotRead, cannotWrite, type ByteRange, type ListedObject, type ObjectStore } from './object-store.js';

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

export class FolderObjects implements ObjectStore {
  constructor(private readonly root: string) {}

  async get(key: string, maxBytes: number): Promise<Buffer | undefined> {
    const path = join(this.root, key);
    try {
      if ((await stat(path)).size <= maxBytes) return await readFile(path);
    } catch (error) {
      return this.unlessMissing(error);
    }
    throw cannotRead(this.root, `${key} is too large`);
  }

  getRange(key: string, range: ByteRange): Promise<Buffer | undefined> {
    return Promise.resolve().then(() => this.readNow(key, range));
  }

  readNow(key: string, { start, length }: ByteRange): Buffer | undefined {
    const bytes = Buffer.allocUnsafe(length);
    try {
      return bytes.subarray(0, readRange(join(this.root, key), bytes, start));
    } catch (error) {
      return this.unlessMissing(error);
    }
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    await this.install(key, bytes, rename);
  }

  /** A hard link is made only if its name is free. */
  create(key: string, bytes: Uint8Array): Promise<boolean> {
    return this.install(key, bytes, link);
  }

  async *list(folder: string): AsyncIterable<ListedObject> {
    const path = join(this.root, folder);
    for (const name of (await readdir(path).catch((error) => this.unlessMissing(error))) ?? []) {
      const found = await stat(join(path, name)).catch((error) => this.unlessMissing(error));
      if (found) yield { key: `${folder}/${name}`, bytes: found.size, modified: found.mtimeMs };
    }
  }

  async remove(key: string): Promise<void> {
    await rm(join(this.root, key), { force: true }).catch((error: unknown) => {
      throw cannotWrite(this.root, systemCause(error));
    });
  }

  close(): void {}

  private unlessMissing(error: unknown): undefined {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw cannotRead(this.root, systemCause(error));
  }

  /** Writes and syncs a draft, and then gives it its name. A killed writer's drafts lie where pruning finds them. */
  private async install(
    key: string,
    bytes: Uint8Array,
    name: (draft: string, path: string) => Promise<void>,
  ): Promise<boolean> {
    const [path, draft] = [key, `objects/${randomUUID()}.draft`].map((each) => join(this.root, each));
    try {
      for (const folder of new Set([path, draft].map(dirname))) await makeFolders(folder);
      const file = await open(draft, 'wx');
      await file
        .writeFile(bytes)
        .then(() => file.sync())
        .finally(() => file.close());
      await name(draft, path);
      await syncFolder(dirname(path));
      return true;
    } catch (error) {
      if (codeOf(error) === 'EEXIST' && name === link) return false;
      throw cannotWrite(this.root, systemCause(error));
    } finally {
      await rm(draft, { force: true }).catch(() => undefined);
    }
  }
}
