import fs, { chmodSync, readdirSync, rmSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { dirname, join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { outputOf, riq, ROOT, start } from '../processes.js';
import { send, servers, update } from '../server/serving.js';
import { rowsOf, textOf, times, workshop } from '../store/stores.js';
import { copyOfFormat1, FORMAT_1_QUADS, quadsIn } from './stored-format.js';

const { newPath, file, open } = workshop();
const serve = servers();

function mendSystem() {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
}
afterEach(mendSystem);

/** Makes calls of the file system fail, where `when` says so of their path. */
function failCalls(code: string, when: (path: string) => boolean) {
  const failure = () => Object.assign(new Error(`${code}: a passing fault, open`), { code, syscall: 'open' });
  for (const [owner, names] of [
    [fs, ['openSync', 'readdirSync']],
    [fs.promises, ['open', 'readdir', 'readFile']],
  ] as const) {
    for (const name of names) {
      const original = owner[name];
      vi.spyOn(owner, name).mockImplementation((path, ...rest) => {
        if (!when(String(path))) return original(path, ...rest);
        if (owner === fs) throw failure();
        return Promise.reject(failure());
      });
    }
  }
  syncBuiltinESMExports();
}

test('writes work without the scratch folder', async () => {
  const folder = copyOfFormat1(newPath('store'));
  const { origin } = await serve(folder, ['--allow-updates']);
  const body = times(9000, (at) => `<u:s> <u:p> "${at}" .\n`).join('');
  const writes = [
    async () => (await update(origin, 'INSERT DATA { <u:a> <u:b> <u:c> }')).text,
    async () =>
      (await send(`${origin}/store?graph=u:g`, { method: 'PUT', headers: { 'content-type': 'text/turtle' }, body }))
        .text,
    async () => (await riq(['index', file('a.nt', '<u:a> <u:b> <u:d> .'), '--store', folder])).status,
  ];
  const answers = [];
  for (const write of writes) {
    rmSync(join(folder, 'scratch'), { recursive: true, force: true });
    answers.push(await write());
  }
  expect(answers).toEqual(['{"inserted":1,"deleted":0}', '{"inserted":9000,"deleted":0}', 0]);
});

test.each([
  ['an update', (store) => store.update('INSERT DATA { <u:a> <u:b> <u:c> }'), 1],
  ['indexing', (store) => store.index(file('a.nq', '<u:a> <u:b> <u:c> <u:values> .')), 1],
  ['compaction', (store) => store.compact(), 0],
])('%s succeeds although no file can be opened after its commit', async (_name, write, added) => {
  const folder = copyOfFormat1(newPath('store'));
  const store = await open(folder);
  const marker = () => fs.statSync(join(folder, 'riq.json')).ino;
  const before = marker();
  failCalls('EMFILE', () => marker() !== before);
  await write(store);
  await store.close();
  mendSystem();
  expect(await quadsIn(await open(folder))).toHaveLength(FORMAT_1_QUADS.length + added);
});

test('a program that writes and has a result fails before its commit or not at all', async () => {
  const store = await open();
  await store.index(file('a.nq', times(30_000, (at) => `<u:s${at}> <u:p> "${'x'.repeat(99)}" <u:g> .\n`).join('')));
  const program = 'STORE <u:g> AS <u:copy>; all = SELECT s, p, o FROM <u:g>';
  const controller = new AbortController();
  const result = await store.navigate(
    { language: 'trial', text: program },
    { formats: ['nt'], signal: controller.signal },
  );
  controller.abort();
  expect(result.changes).toEqual({ inserted: 30_000, deleted: 0 });
  expect((await textOf(result)).split('\n')).toHaveLength(30_001);
});

test.each(['EMFILE', 'ENOMEM', 'EACCES', 'EIO'])('%s on a segment is not called damage, and passes', async (code) => {
  const store = await open(copyOfFormat1(newPath('store')));
  const query = () => rowsOf(store, 'SELECT (COUNT(?o) AS ?n) { GRAPH ?g { <u:hub> <u:p> ?o } }');
  failCalls(code, (path) => path.endsWith('.segment'));
  for (const work of [
    query,
    () => store.check(),
    () => store.backup(newPath('backup')),
    () => store.update('DELETE WHERE { GRAPH ?g { ?s ?p ?o } }'),
  ]) {
    await expect(work()).rejects.toMatchObject({
      code: 'READ_FAILED',
      message: expect.stringMatching(/^Cannot read the store in .*: a passing fault\.$/),
    });
  }
  mendSystem();
  expect(await query()).toEqual(['300']);
});

test('an opening that runs out of descriptors at any point calls nothing damaged, and loses nothing', async () => {
  const folder = copyOfFormat1(newPath('store'));
  const script = `
    const fs = require('node:fs');
    import('./dist/index.js').then(async ({ Store }) => {
      const open = () => Store.open(process.argv[1], { workers: 0, cache: 1 << 20 });
      await (await open()).close();
      const outcomes = new Set();
      for (let free = 0; free < 12; free++) {
        const store = await open();
        await store.update('INSERT DATA { <u:s> <u:free> ' + free + ' }');
        await store.close();
        const taken = [];
        try { for (;;) taken.push(fs.openSync('/dev/null')); } catch {}
        for (const each of taken.splice(0, free)) fs.closeSync(each);
        outcomes.add(await open().then((store) => store.close().then(() => 'opened'), (error) => error.code + ' ' + /open files/.test(error.message)));
        for (const each of taken) fs.closeSync(each);
      }
      console.log([...outcomes].join());
    });`;
  const command = ['-c', 'ulimit -n 256; exec "$@"', 'sh', process.execPath, '-e', script, folder];
  expect(await outputOf(start('sh', command, { cwd: ROOT }).finished)).toBe('WRITE_FAILED true,opened\n');
  expect(await quadsIn(await open(folder))).toHaveLength(FORMAT_1_QUADS.length + 12);
});

test.each([/\.log$/, /\.ldb$/, /^MANIFEST/, /^CURRENT/])(
  'a file like %s that may not be read is no damage, and is kept',
  async (kind) => {
    const folder = copyOfFormat1(newPath('store'));
    const catalogue = join(folder, 'catalogue');
    for (const path of [dirname(dirname(folder)), dirname(folder), folder, catalogue]) chmodSync(path, 0o777);
    const path = join(
      catalogue,
      readdirSync(catalogue).find((name) => kind.test(name))!,
    );
    chmodSync(path, 0);
    // Root may read anything, so it becomes nobody once it has loaded the code.
    const script = `Promise.all([import('./dist/index.js'), import('level')]).then(([{ Store }]) => {
    if (process.getuid() === 0) process.setuid(65534);
    return Store.open(process.argv[1], { workers: 0 });
  }).catch((error) => console.log(error.message));`;
    const message = await outputOf(start(process.execPath, ['-e', script, folder], { cwd: ROOT }).finished);
    expect(message).toMatch(/^Cannot open a store in .*permission denied/i);
    chmodSync(path, 0o644);
    expect(await quadsIn(await open(folder))).toEqual(FORMAT_1_QUADS);
  },
);
