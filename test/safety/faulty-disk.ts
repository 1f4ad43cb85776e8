import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { relative } from 'node:path';
import { Level } from 'level';
import { vi } from 'vitest';

/** A call fails before it has had its effect, or after; or the disk is full from then on. */
export type Manner = 'before' | 'after' | 'full';

export interface Fault {
  readonly step: number;
  readonly manner: Manner;
}

/** Something that happens just before a step, which then goes on. */
export interface Event {
  readonly step: number;
  readonly happen: () => void;
}

/** Does some work while this thread's writes and syncs below a folder are listed, and one of them may fail. */
export async function onFaultyDisk(folder: string, fault: Fault | Event | undefined, work: () => Promise<unknown>) {
  const steps: string[] = [];
  const paths = new Map<unknown, string>();

  /** `describe` gives the step's name and its path, or nothing for a call that does not count. */
  function intercept(owner, method: string, describe: (self, args) => [string, string?] | false, isAsync = true) {
    const original = owner[method];
    vi.spyOn(owner, method).mockImplementation(function (this: unknown, ...args) {
      const [name, given] = describe(this, args) || [];
      const path = given?.replace(/^\/proc\/self\/fd\/\d+/, (link) => fs.readlinkSync(link));
      const call = () => original.apply(this, args);
      if (!path?.startsWith(folder)) return call();
      const step = steps.push(`${name} ${relative(folder, path).replace(/^writer-.*/, 'catalogue') || '.'}`) - 1;
      if (fault && 'happen' in fault) return (step === fault.step && fault.happen(), call());
      if (!fault || (fault.manner === 'full' ? step < fault.step || name === 'remove' : step !== fault.step))
        return call();
      const [code, cause] = fault.manner === 'full' ? ['ENOSPC', 'no space left on device'] : ['EIO', 'i/o error'];
      const fail = () => {
        throw Object.assign(new Error(`${code}: ${cause}, ${name}`), { code, syscall: name });
      };
      const attempt = fault.manner === 'after' ? call : () => undefined;
      return isAsync ? Promise.resolve(attempt()).then(fail) : (attempt(), fail());
    });
  }

  const { openSync } = fs;
  const { open } = fs.promises;
  vi.spyOn(fs, 'openSync').mockImplementation((path, ...rest) => {
    const file = openSync(path, ...rest);
    paths.set(file, String(path));
    return file;
  });
  vi.spyOn(fs.promises, 'open').mockImplementation(async (path, ...rest) => {
    const file = await open(path, ...rest);
    for (const method of ['writeFile', 'appendFile']) intercept(file, method, () => ['write', String(path)]);
    intercept(file, 'sync', () => ['sync', String(path)]);
    return file;
  });
  intercept(fs, 'writeFileSync', (_, [file]) => ['write', paths.get(file) ?? String(file)], false);
  intercept(fs, 'fsyncSync', (_, [file]) => ['sync', paths.get(file)], false);
  intercept(fs.promises, 'rename', (_, [, to]) => ['rename', to]);
  intercept(fs.promises, 'rm', (_, [path]) => fs.existsSync(path) && ['remove', path]);

  const level = Level.prototype;
  const batchName = ({ sync }) => (sync ? 'synced batch' : 'batch');
  const { _chainedBatch: newBatch } = level;
  vi.spyOn(level, '_chainedBatch').mockImplementation(function (this: Level) {
    const batch = newBatch.call(this);
    intercept(batch, '_write', (_, [options]) => [batchName(options), this.location]);
    return batch;
  });
  intercept(level, '_batch', ({ location }, [, options]) => [batchName(options), location]);
  for (const method of ['_put', '_clear']) intercept(level, method, ({ location }) => [method.slice(1), location]);

  syncBuiltinESMExports();
  try {
    return {
      steps,
      error: await work().then(
        () => undefined,
        (error: Error) => error,
      ),
    };
  } finally {
    vi.restoreAllMocks();
    syncBuiltinESMExports();
  }
}
