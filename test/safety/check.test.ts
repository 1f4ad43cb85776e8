import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Level } from 'level';
import { describe, expect, test } from 'vitest';
import { Store } from '../../dist/index.js';
import { seal } from '../../dist/storage/catalogue/catalogue-records.js';
import { Catalogue, withChange } from '../../dist/storage/index.js';
import { outputOf, riq } from '../processes.js';
import { send, servers } from '../server/serving.js';
import { rowsOf, textOf, workshop } from '../store/stores.js';
import { copyOfFormat1, flip, FORMAT_1_QUADS, quadsIn } from './stored-format.js';

const { newPath, open } = workshop();
const serve = servers();
const copy = () => copyOfFormat1(newPath('store'));
const segmentsIn = (folder: string) =>
  readdirSync(join(folder, 'segments')).map((name) => join(folder, 'segments', name));
const faultsIn = async (folder: string) => (await (await open(folder)).check()).faults;

test('the committed store of format 1 has every kind of record, opens, and takes writes', async () => {
  const folder = copy();
  const catalogue = await Catalogue.open(folder, false);
  const { segments, spreadGraphs } = catalogue.snapshot;
  await catalogue.close();
  const kinds = segments.map(
    ({ inline, deletions }) => `${inline ? 'inline' : 'file'}${deletions ? ' with tombstones' : ''}`,
  );
  expect(new Set(kinds)).toEqual(new Set(['file', 'file with tombstones', 'inline with tombstones']));
  expect([...spreadGraphs.values()].map(({ length }) => length).sort()).toEqual([0, 2]);

  const store = await open(folder);
  expect(await quadsIn(store)).toEqual(FORMAT_1_QUADS);
  expect(await rowsOf(store, 'SELECT ?g { GRAPH ?g {} } ORDER BY ?g')).toEqual([
    'u:empty',
    'u:large',
    'u:new',
    'u:values',
  ]);
  expect(await rowsOf(store, 'SELECT ?o { GRAPH ?g { ?s <u:value> ?o FILTER (?o > 2) } }')).toEqual(['2.5']);
  await store.update('COPY <u:large> TO <u:empty>');
  await store.compact();
  expect(await store.check()).toMatchObject({ quads: FORMAT_1_QUADS.length + 300, faults: [] });
});

describe('check', () => {
  test('reports every damaged file, even one that is in the cache', async () => {
    const folder = copy();
    const store = await open(folder, { workers: 1 });
    await textOf(store.export());
    const [first, second] = segmentsIn(folder);
    flip(first, 40);
    rmSync(second);
    flip(join(folder, 'riq.json'), 21);
    expect((await store.check()).faults).toEqual([
      'riq.json fails its checksum',
      expect.stringMatching(/^\d+\.segment fails its checksum$/),
      expect.stringMatching(/^\d+\.segment is missing$/),
    ]);
  });

  test('finds a filter that lacks keys although its checksum is right', async () => {
    const folder = copy();
    const database = new Level<string, Buffer>(join(folder, 'catalogue'), { valueEncoding: 'buffer' });
    for (const [key, value] of await database.iterator({ gte: 'filter/', limit: 8 }).all()) {
      await database.put(key, seal(key, value.subarray(4).fill(0, 16)));
    }
    await database.close();
    expect(await faultsIn(folder)).toEqual(Array(8).fill(expect.stringMatching(/has a filter, \w+, that lacks/)));
  });

  const inline = ({ segments }) => segments.find((info) => info.inline);
  const changed = (change) => (snapshot) => ({ segments: [{ ...inline(snapshot), ...change(inline(snapshot)) }] });
  const record = (make) => (snapshot) => ({
    graphs: new Map([['<u:large', make(snapshot.spreadGraphs.get('<u:large'))]]),
  });
  const withTombstones = (more) =>
    changed(({ deletions }) => ({ deletions: Int32Array.of(...deletions, ...more(deletions)) }));

  test.each([
    ['a wrong count of quads', changed(() => ({ quads: 99 })), /quads, but the catalogue says 99/],
    ['a wrong count of graphs', changed(() => ({ namedGraphs: 9 })), /named graphs, but the catalogue says 9/],
    ['a repeated tombstone', withTombstones((stored) => stored), /deletion marks/],
    ['a tombstone of no quad', withTombstones((stored) => [stored[0], stored[1], 9999, stored[3]]), /deletion marks/],
    ['a spread graph without a record', record(() => undefined), /<u:large> lies in the groups .* says in one/],
    ['a record that lacks a group', record(() => ({ segments: [] })), /<u:large> lies in the groups .* says \[\]/],
    ['a subject in two groups', record((ids) => ({ segments: [...ids], subjectLocal: true })), /a subject in both/],
    [
      'a quad in two groups',
      (snapshot) => ({
        segments: [{ ...inline(snapshot), id: 99 }],
        ...record((ids) => ({ segments: [...ids, 99] }))(snapshot),
      }),
      /<u:large> has a quad in both/,
    ],
  ])('finds %s', async (_name, changeOf, fault) => {
    const folder = copy();
    const catalogue = await Catalogue.open(folder, false);
    await catalogue.commit(withChange(catalogue.snapshot, changeOf(catalogue.snapshot)));
    await catalogue.close();
    expect(await faultsIn(folder)).toContainEqual(expect.stringMatching(fault));
  });

  test('as a command, fails if there is a fault', async () => {
    const folder = copy();
    expect(await outputOf(riq(['check', '--store', folder]))).toMatch(/^No faults in \d+ quads/);
    flip(segmentsIn(folder)[0], 40);
    expect(await riq(['check', '--store', folder])).toEqual({
      status: 1,
      stdout: expect.stringMatching(/segment fails its checksum\n$/),
      stderr: expect.stringContaining('has 1 fault'),
    });
  });
});

describe('a backup', () => {
  test('is the store as it was at the call, whatever is written or closed meanwhile', async () => {
    const [store, target] = [await open(copy()), join(newPath('new'), 'below')];
    const [summary] = await Promise.all([
      store.backup(target),
      store.update('DROP ALL'),
      store.compact(),
      store.close(),
    ]);
    expect(summary.quads).toBe(FORMAT_1_QUADS.length);
    const restored = await open(target, { create: false });
    expect(await quadsIn(restored)).toEqual(FORMAT_1_QUADS);
    expect((await restored.check()).faults).toEqual([]);
  });

  test('overwrites nothing', async () => {
    const [folder, taken, shared] = [copy(), newPath('taken'), newPath('shared')];
    const store = await open(folder);
    mkdirSync(taken);
    writeFileSync(join(taken, 'notes.txt'), '');
    for (const target of [taken, folder]) await expect(store.backup(target)).rejects.toThrow(/is not empty/);
    await expect(store.backup(join(taken, 'notes.txt'))).rejects.toThrow(/not a directory/);
    expect(readdirSync(taken)).toEqual(['notes.txt']);
    const outcomes = await Promise.allSettled([store.backup(shared), store.backup(shared)]);
    expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    expect(await faultsIn(shared)).toEqual([]);
  });

  test('that is cancelled, or meets damage, leaves nothing', async () => {
    const [folder, target] = [copy(), newPath('backup')];
    const store = await open(folder);
    await expect(store.backup(target, { signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'CANCELLED' });
    flip(segmentsIn(folder)[1], 40);
    await expect(store.backup(target)).rejects.toMatchObject({ code: 'STORE_DAMAGED' });
    expect(existsSync(target)).toBe(false);
  });
});

test('a server checks and backs up for commands, and backs up for its admin', async () => {
  const [folder, backups, cwd] = [copy(), newPath('backups'), join(newPath('x'), '..')];
  const { origin } = await serve(folder, ['--backup-folder', backups], { RIQ_TOKEN: 'secret' });
  expect(JSON.parse(await outputOf(riq(['check', '--json', '--store', folder])))).toMatchObject({ faults: [] });
  await outputOf(riq(['backup', 'relative', '--store', folder], { cwd }));

  const post = (headers) => send(`${origin}/admin/api/backup`, { method: 'POST', headers });
  const authorization = 'Bearer secret';
  expect((await post({})).status).toBe(401);
  expect((await post({ authorization, origin: 'http://elsewhere.example' })).status).toBe(403);
  const { name } = JSON.parse((await post({ authorization })).text);
  expect(readdirSync(backups)).toEqual([name]);
  for (const target of [join(backups, name), join(cwd, 'relative')]) {
    const store = await Store.open(target, { workers: 0 });
    expect(await quadsIn(store).finally(() => store.close())).toEqual(FORMAT_1_QUADS);
  }
});

test('a server without a backup folder makes none', async () => {
  const url = `${(await serve(copy())).origin}/admin/api/backup`;
  expect(JSON.parse((await send(url)).text)).toEqual({ available: false, running: false });
  expect(await send(url, { method: 'POST' })).toMatchObject({
    status: 403,
    text: expect.stringContaining('--backup-folder'),
  });
});
