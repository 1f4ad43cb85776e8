import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Store } from '../../dist/index.js';
import { pathOf } from './manifest.js';

export interface DataFile {
  readonly url: string;
  /** Absent for the default graph. */
  readonly graph?: string;
}

/** A store on disk that holds one test's files. It is kept for the next test, which often has the same. */
export class LoadedStore {
  private folder?: string;
  private store?: Store;
  private contents?: string;

  constructor(private readonly groupSize?: number) {}

  async holding(files: readonly DataFile[]): Promise<Store> {
    const contents = JSON.stringify(files);
    if (this.store && contents === this.contents) return this.store;
    await this.remove();
    this.folder = await mkdtemp(join(tmpdir(), 'riq-w3c-'));
    this.store = await Store.open(this.folder, { create: true, workers: 0, cache: 1 << 24 });
    for (const { url, graph } of files) {
      await this.store.index(pathOf(url), { graph, base: url, groupSize: this.groupSize });
    }
    this.contents = contents;
    return this.store;
  }

  async remove() {
    const { store, folder } = this;
    this.store = this.folder = this.contents = undefined;
    await store?.close();
    if (folder) await rm(folder, { recursive: true });
  }
}
