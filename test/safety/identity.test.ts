import fs, { cpSync, existsSync, readdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Store } from '../../dist/index.js';
import { outputOf, riq, startRiq } from '../processes.js';
import { queryUrl, send, servers, update } from '../server/serving.js';
import { times, workshop } from '../store/stores.js';
import { contentsOf, quadsIn } from './stored-format.js';

const { newPath, file, open } = workshop();
const serve = servers();

const linesOf = (name: string) => times(3, (at) => `<u:${name}> <u:p> "${at}" .`);
const NEW = '<u:new> <u:p> "new" .';
/** Long enough to be spooled, and to make a segment file. */
const UPLOAD = times(6000, (at) => `<u:uploaded> <u:p> "${at}" <u:g> .`);

async function storeOf(name: string) {
  const folder = newPath('store');
  const store = await open(folder);
  await store.index(file('data.nt', linesOf(name).join('\n')));
  await store.close();
  return folder;
}

async function expectSound(folder: string, lines: string[]) {
  const store = await open(folder);
  expect([await quadsIn(store), (await store.check()).faults]).toEqual([lines.toSorted(), []]);
  await store.close();
}

const upload = (origin: string) =>
  send(`${origin}/store`, {
    method: 'POST',
    headers: { 'content-type': 'application/n-quads' },
    body: UPLOAD.join('\n'),
  });
const subjects = async (origin: string) =>
  (await send(queryUrl(origin, 'SELECT DISTINCT ?s { ?s ?p ?o }'), { headers: { accept: 'text/csv' } })).text;

test.each(['a backup', 'another store'])('a server keeps to its folder when %s takes its place', async (kind) => {
  const [folder, moved] = [await storeOf('old'), newPath('moved')];
  const { origin, child, finished } = await serve(folder, ['--allow-updates']);
  const other = kind === 'a backup' ? newPath('backup') : await storeOf('other');
  if (kind === 'a backup') await outputOf(riq(['backup', other, '--store', folder]));
  const before = contentsOf(other);
  renameSync(folder, moved);
  renameSync(other, folder);

  expect((await update(origin, `INSERT DATA { ${NEW} }`)).status).toBe(200);
  expect((await upload(origin)).status).toBe(200);
  expect((await send(`${origin}/health`)).status).toBe(200);
  await outputOf(riq(['compact', '--store', moved]));
  expect(contentsOf(folder)).toEqual(before);

  // The first server must leave the second one's socket alone when it stops.
  const second = await serve(folder);
  child.kill('SIGTERM');
  await finished;
  expect(existsSync(join(folder, 'control/riq.sock'))).toBe(true);
  second.child.kill('SIGTERM');
  await second.finished;
  await expectSound(moved, [...linesOf('old'), NEW, ...UPLOAD]);
  await expectSound(folder, linesOf(kind === 'a backup' ? 'old' : 'other'));
});

test('a server keeps to the store that a link led to', async () => {
  const [first, second, link] = [await storeOf('first'), await storeOf('second'), newPath('current')];
  symlinkSync(first, link);
  const { origin } = await serve(link, ['--allow-updates']);
  const before = contentsOf(second);
  rmSync(link);
  symlinkSync(second, link);
  expect(await subjects(origin)).toBe('s\r\nu:first\r\n');
  expect((await upload(origin)).status).toBe(200);
  expect(contentsOf(second)).toEqual(before);
});

test.each<[string, (folder: string, other: string) => void]>([
  ['removed', (folder) => rmSync(folder, { recursive: true })],
  ['copied over', (folder, other) => cpSync(other, folder, { recursive: true })],
  [
    'emptied and filled again',
    (folder, other) => {
      for (const name of readdirSync(folder)) rmSync(join(folder, name), { recursive: true });
      cpSync(other, folder, { recursive: true });
    },
  ],
])('a server whose store is %s writes nothing, says why, and is not healthy', async (_name, replace) => {
  const [folder, other] = [await storeOf('old'), await storeOf('another')];
  const { origin } = await serve(folder, ['--allow-updates']);
  replace(folder, other);
  const before = existsSync(folder) && contentsOf(folder);
  const refusal = { status: 503, text: expect.stringContaining('removed, replaced or opened by another writer') };
  expect(await update(origin, `INSERT DATA { ${NEW} }`)).toMatchObject(refusal);
  expect(await upload(origin)).toMatchObject(refusal);
  expect(await send(queryUrl(origin, 'SELECT * { ?s ?p ?o }'))).toMatchObject(refusal);
  const health = await send(`${origin}/health`);
  expect(health).toMatchObject(refusal);
  expect(health.text).not.toContain(folder);
  expect(existsSync(folder) && contentsOf(folder)).toEqual(before);
});

test('/health fails while a segment file is missing', async () => {
  const folder = await storeOf('old');
  const { origin } = await serve(folder);
  renameSync(join(folder, 'segments'), join(folder, 'away'));
  expect(await send(`${origin}/health`)).toMatchObject({ status: 503, text: expect.stringContaining('missing') });
  renameSync(join(folder, 'away'), join(folder, 'segments'));
  expect(await send(`${origin}/health`)).toMatchObject({ status: 200, text: '{"status":"ok"}' });
});

test('on a system where no path follows a folder, a moved store refuses writes', async () => {
  const [folder, other, moved] = [await storeOf('old'), await storeOf('other'), newPath('moved')];
  const { statSync } = fs;
  vi.spyOn(fs, 'statSync').mockImplementation((path, options) =>
    statSync(`${path}`.replace(/^\/proc\//, '/none/'), options),
  );
  syncBuiltinESMExports();
  const store = await open(folder).finally(() => (vi.restoreAllMocks(), syncBuiltinESMExports()));
  renameSync(folder, moved);
  renameSync(other, folder);
  const before = contentsOf(folder);
  await expect(store.update(`INSERT DATA { ${NEW} }`)).rejects.toMatchObject({ code: 'STORE_REPLACED' });
  await store.close();
  expect(contentsOf(folder)).toEqual(before);
  await expectSound(moved, linesOf('old'));
});

test.each(['a commit', 'closing'])("%s saves what was in LevelDB's log when that has been deleted", async (saviour) => {
  const [folder, killed] = [newPath('store'), newPath('killed')];
  const store = await open(folder);
  await store.update(`INSERT DATA { ${linesOf('old').join('')} }`);
  for (const name of readdirSync(join(folder, 'catalogue')))
    if (name.endsWith('.log')) rmSync(join(folder, 'catalogue', name));
  await (saviour === 'closing' ? store.close() : store.update(`INSERT DATA { ${NEW} }`));
  cpSync(folder, killed, { recursive: true });
  await expectSound(killed, [...linesOf('old'), ...(saviour === 'closing' ? [] : [NEW])]);
});

test('a failed first riq index removes no store that another command has written to', async () => {
  const folder = newPath('store');
  const failing = startRiq(['index', '-', '--format', 'nt', '--store', folder]);
  onTestFinished(() => void failing.child.kill('SIGKILL'));
  await vi.waitFor(() => expect(existsSync(join(folder, 'catalogue/CURRENT'))).toBe(true), 60_000);
  const opening = vi.waitFor(() => Store.open(folder, { create: true, workers: 0 }), { timeout: 60_000, interval: 1 });
  failing.child.stdin.end('not RDF\n');
  const store = await opening;
  await store.update(`INSERT DATA { ${NEW} }`);
  expect((await failing.finished).status).toBe(1);
  await store.close();
  await expectSound(folder, [NEW]);
});
