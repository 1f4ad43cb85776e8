/**
 * The disk cache: one file for each span that was fetched, evicted in the order of last use. Processes may share it.
 * A file gets its name only when it is whole, and is checked again whenever it is read.
 */
import { createHash, randomUUID } from 'node:crypto';
import { readFileSync, utimesSync } from 'node:fs';
import { readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { isSound, type Span } from '../format/span.js';

export interface CacheSettings {
  readonly folder: string;
  readonly bytes: number;
}

/** Nothing else in the folder is ever removed. */
const FILE_NAME = /^[\da-f-]{36,40}\.span$/;
/** What a file takes on a disk is a multiple of about this. */
const BLOCK_BYTES = 4096;
/** An eviction frees this share of the cache, and so does not come with every file. */
const EVICTED_SHARE = 1 / 8;

export const defaultCacheFolder = (): string =>
  join(process.env.XDG_CACHE_HOME || process.env.LOCALAPPDATA || join(homedir(), '.cache'), 'riq');

const onDisk = (bytes: number): number => Math.ceil(bytes / BLOCK_BYTES) * BLOCK_BYTES;

export class DiskCache {
  /** The bytes that may be written before the folder is measured again. Other processes write meanwhile too. */
  private allowance = 0;
  private writes: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: string,
    private readonly settings: CacheSettings,
  ) {}

  /** The store is part of the name, so that none can plant bytes for another. */
  pathOf({ ranges, checksum }: Span): string {
    const name = createHash('sha256')
      .update(JSON.stringify([this.store, checksum, ranges]))
      .digest('hex');
    return join(this.settings.folder, `${name.slice(0, 40)}.span`);
  }

  /** A file that is missing, unreadable or damaged is a miss. */
  read(span: Span): Buffer | undefined {
    const path = this.pathOf(span);
    try {
      const bytes = readFileSync(path);
      if (!isSound(span, bytes)) return undefined;
      const now = new Date();
      utimesSync(path, now, now);
      return bytes;
    } catch {
      return undefined;
    }
  }

  /** It never fails: on a full disk the span is only fetched again. */
  async write(span: Span, bytes: Uint8Array): Promise<void> {
    await (this.writes = this.writes.then(() => this.add(span, bytes)).catch(() => undefined));
  }

  /** Resolves when all that was fetched is on the disk. */
  async flushed(): Promise<void> {
    await this.writes;
  }

  private async add(span: Span, bytes: Uint8Array): Promise<void> {
    const size = onDisk(bytes.length);
    if (size > this.settings.bytes / 2) return;
    if (size > this.allowance) await this.makeRoom(size);
    this.allowance -= size;
    const draft = join(this.settings.folder, `${randomUUID()}.span`);
    try {
      await writeFile(draft, bytes, { mode: 0o600 });
      await rename(draft, this.pathOf(span));
    } catch {
      await rm(draft, { force: true });
    }
  }

  private async makeRoom(needed: number): Promise<void> {
    const { folder, bytes: limit } = this.settings;
    const wanted = Math.max(needed, limit * EVICTED_SHARE);
    const paths = (await readdir(folder)).filter((name) => FILE_NAME.test(name)).map((name) => join(folder, name));
    const files = await Promise.all(
      paths.map((path) =>
        stat(path).then(
          ({ size, mtimeMs }) => ({ path, size: onDisk(size), used: mtimeMs }),
          () => ({ path, size: 0, used: 0 }),
        ),
      ),
    );
    let total = files.reduce((sum, { size }) => sum + size, 0);
    for (const { path, size } of files.sort((a, b) => a.used - b.used)) {
      if (total + wanted <= limit) break;
      await rm(path, { force: true });
      total -= size;
    }
    this.allowance = wanted;
  }
}
