/**
 * The temporary files of one query, under `--query-spill`. A file loses its name as soon as it is open, so the system
 * frees it when its descriptor closes: with the query, with a worker thread that is terminated, or with the process.
 */
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { systemCause } from '../../base/index.js';
import { ensureFolder, newSpoolPath, scratchPath, type StoreFolder } from '../../storage/index.js';
import { inMegabytes, type MemoryBudget } from '../runtime/memory-budget.js';

/** A file that only grows. */
export interface SpillFile {
  /** Returns the position of the bytes. */
  append(bytes: Uint8Array): number;
  read(target: Uint8Array, position: number): void;
  /** It may be called again. */
  close(): void;
}

export class SpillFiles {
  private used = 0;
  private files: Set<SpillFile> | undefined;

  constructor(
    private readonly folder: StoreFolder | undefined,
    private readonly limit: number,
    private readonly budget: MemoryBudget,
  ) {}

  get isEnabled(): boolean {
    return this.folder !== undefined && this.limit > 0;
  }

  open(): SpillFile {
    const files = (this.files ??= new Set());
    const path = newSpoolPath(this.folder!);
    const descriptor = this.attempt(() => {
      ensureFolder(scratchPath(this.folder!));
      return openSync(path, 'wx+', 0o600);
    });
    let size = 0;
    const file: SpillFile = {
      append: (bytes) => {
        if (this.used + bytes.length > this.limit) {
          throw this.budget.exceeded(`more than the ${inMegabytes(this.limit)} of disk that --query-spill allows`);
        }
        this.transfer(writeSync, descriptor, bytes, size);
        this.used += bytes.length;
        return (size += bytes.length) - bytes.length;
      },
      read: (target, position) => this.transfer(readSync, descriptor, target, position),
      close: () => {
        if (!files.delete(file)) return;
        this.used -= size;
        closeSync(descriptor);
      },
    };
    files.add(file);
    this.attempt(() => unlinkSync(path));
    return file;
  }

  close(): void {
    if (this.files) for (const file of this.files) file.close();
  }

  private transfer(
    call: (descriptor: number, bytes: Uint8Array, start: number, length: number, position: number) => number,
    descriptor: number,
    bytes: Uint8Array,
    position: number,
  ): void {
    this.attempt(() => {
      for (let done = 0; done < bytes.length;) {
        const moved = call(descriptor, bytes, done, bytes.length - done, position + done);
        if (moved === 0) throw new Error('a file is cut short');
        done += moved;
      }
    });
  }

  private attempt<Result>(call: () => Result): Result {
    try {
      return call();
    } catch (error) {
      throw this.budget.exceeded(`cannot spill to disk (${systemCause(error)})`);
    }
  }
}
