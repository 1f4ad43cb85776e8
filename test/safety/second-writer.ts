import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../processes.js';

/** Takes no notice of riq's own lock, as a process on another machine or in another container would not. */
const ELSEWHERE = `
  const { Server } = require('node:net');
  const { listen } = Server.prototype;
  Server.prototype.listen = function (options) {
    return listen.call(this, { ...options, path: '\\0riq-test-' + process.pid });
  };`;

const WRITE = `
  import('./dist/index.js').then(async ({ Store }) => {
    const store = await Store.open(process.argv[1], { workers: 0, cache: 1 << 22 });
    await store.update(process.argv[2]).finally(() => store.close());
  }).then(() => console.log('acknowledged'), (error) => console.log(error.code ?? error));`;

function write(script: string, folder: string, update: string) {
  const { stdout, stderr } = spawnSync(process.execPath, ['-e', script, folder, update], {
    cwd: ROOT,
    encoding: 'utf8',
  });
  return (stdout + stderr).trim();
}

/** Runs an update in another process. Gives `acknowledged`, or an error's code. */
export const writeFromOutside = (folder: string, update: string) => write(WRITE, folder, update);

/** The same from where riq's own lock does not reach. */
export const writeFromElsewhere = (folder: string, update: string) => write(ELSEWHERE + WRITE, folder, update);

/** The same past both locks. */
export function intrude(folder: string, update: string) {
  rmSync(join(folder, 'catalogue/LOCK'), { force: true });
  return writeFromElsewhere(folder, update);
}

/** To close any descriptor of LevelDB's lock file releases this process's lock on it. */
export const dropLevelDbLock = (folder: string) => void readFileSync(join(folder, 'catalogue/LOCK'));
