import { existsSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { outputOf, riq } from '../processes.js';
import { copyOfFormat1, flip } from '../safety/stored-format.js';
import { servers } from '../server/serving.js';
import { PREFIXES, rowsOf, workshop } from '../store/stores.js';
import { GROUPING, quadsOf, SAMPLE } from './sample.js';

const { storeOf, open, newPath, file, discard } = workshop();
const serve = servers();
const read = (folder: string, options = {}) =>
  open(folder, { cacheDir: newPath('cache'), refresh: Infinity, ...options });
const insert = (store, triple: string) => store.update(`${PREFIXES} INSERT DATA { GRAPH :new { ${triple} } }`);
const objectsIn = (folder: string) => readdirSync(join(folder, 'objects'));

test('a published store has the same quads, with tombstones, small segments and empty graphs', async () => {
  const [store, folder] = [await storeOf(SAMPLE, GROUPING), newPath('published')];
  await store.update(`${PREFIXES} DELETE WHERE { GRAPH :g1 { :s1_1 ?p ?o } }; DROP GRAPH :g2; CREATE GRAPH :empty`);
  await insert(store, '[] :p "small"');
  const { commit, quads, bytes, uploaded } = await store.publish(folder);
  const published = await read(folder);
  expect(await quadsOf(published)).toEqual(await quadsOf(store));
  expect(await rowsOf(published, 'SELECT * { GRAPH :empty {} }')).toEqual(['']);
  expect(await published.check()).toMatchObject({ quads, faults: [] });
  expect(await published.stats()).toMatchObject({ quads, bytes, published: { commit } });
  const stored = objectsIn(folder).reduce((sum, name) => sum + statSync(join(folder, 'objects', name)).size, 0);
  expect([commit, bytes, uploaded.bytes]).toEqual([1, stored, stored]);
});

test('so has one of format 1', async () => {
  const [store, folder] = [await open(copyOfFormat1(newPath('store'))), newPath('published')];
  await store.publish(folder);
  expect(await quadsOf(await read(folder))).toEqual(await quadsOf(store));
});

test('only what is new is uploaded, and nothing new makes no commit', async () => {
  const [store, folder] = [await storeOf(SAMPLE, GROUPING), newPath('published')];
  const first = await store.publish(folder);
  expect(await store.publish(folder)).toMatchObject({ commit: 1, isNew: false, uploaded: { objects: 0 } });
  await store.index(file('more.trig', `${PREFIXES} :more { :s :q 1 }`), GROUPING);
  const second = await store.publish(folder);
  expect(second).toMatchObject({ commit: 2, isNew: true });
  expect(second.uploaded.bytes).toBeLessThan(first.bytes / 10);
  expect(await quadsOf(await read(folder))).toEqual(await quadsOf(store));
});

test('the filters of many small additions are merged, while a reader has some of them cached', async () => {
  const [store, folder] = [await storeOf(SAMPLE, GROUPING), newPath('published')];
  await store.publish(folder);
  const reader = await read(folder);
  for (let round = 0; round < 12; round++) {
    const triples = Array.from({ length: 300 }, (_, at) => `:r${round} :q ${at} .`).join(' ');
    await store.index(file('more.trig', `${PREFIXES} :more${round} { ${triples} }`), GROUPING);
    await store.publish(folder, { prune: true, grace: 0 });
    await reader.refresh();
    expect(await rowsOf(reader, `SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s :q ${round} } }`)).toEqual([`${round + 1}`]);
  }
  expect((await reader.check()).faults).toEqual([]);
  // Each run has eight objects, and each group one.
  expect(objectsIn(folder).length - (await reader.stats()).groups).toBeLessThan(8 * 5);
});

describe('a reader', () => {
  test('follows new commits by itself, and a running query keeps its snapshot', async () => {
    const [store, folder] = [await storeOf(SAMPLE, GROUPING), newPath('published')];
    await store.publish(folder);
    const reader = await read(folder, { refresh: 0.02, workers: 1 });
    const running = await reader.query('SELECT * { GRAPH ?g { ?s ?p ?o . ?s ?p ?other } }');
    await store.update('DROP ALL');
    await store.publish(folder);
    await expect.poll(() => reader.countQuads()).toBe(0);
    let count = 0;
    for await (const row of running) if (row.s) count++;
    expect(count).toBe(8000 * 4);
  });

  test.each([0, 1])('with %i workers follows to another store, whose files have the same ids', async (workers) => {
    const folder = newPath('published');
    await (await storeOf(SAMPLE, GROUPING)).publish(folder);
    const reader = await read(folder, { workers });
    const running = await reader.query('SELECT * { GRAPH ?g { ?s ?p ?o . ?s ?p ?other } }');
    const before = await quadsOf(reader);
    const other = await storeOf(SAMPLE.replaceAll('value', 'other'), GROUPING);
    await other.publish(folder);
    await reader.refresh();
    expect(await quadsOf(reader)).toEqual(await quadsOf(other));
    const objects = new Set();
    for await (const { o } of running) objects.add(o.value);
    expect([objects.size, [...objects].every((value) => value.startsWith('value'))]).toEqual([before.length - 1, true]);
  });

  test.each(['', '1\n', '99\n', '<html>'])('finds the newest commit from the hint %j', async (hint) => {
    const [store, folder] = [await storeOf(':s :p 0 .'), newPath('published')];
    for (const number of [1, 2, 3]) await insert(store, `:s :p ${number}`).then(() => store.publish(folder));
    if (hint) writeFileSync(join(folder, 'latest'), hint);
    else rmSync(join(folder, 'latest'));
    expect((await (await read(folder)).stats()).published.commit).toBe(3);
  });

  test('cannot write', async () => {
    const folder = newPath('published');
    await (await storeOf(':s :p 0 .')).publish(folder);
    const reader = await read(folder);
    const writes = [reader.update('DROP ALL'), reader.index('-'), reader.compact(), reader.publish(newPath('other'))];
    for (const write of writes) await expect(write).rejects.toMatchObject({ code: 'STORE_READ_ONLY' });
    expect((await riq(['serve', '--store', folder, '--allow-updates', '--port', '0'])).stderr).toMatch(
      /can only be read/,
    );
  });
});

test('of two racing publishers one fails cleanly', async () => {
  const folder = newPath('published');
  const stores = [await storeOf(SAMPLE, GROUPING), await storeOf(SAMPLE.replaceAll('value', 'other'), GROUPING)];
  const outcomes = await Promise.allSettled(stores.map((store) => store.publish(folder)));
  const winner = outcomes.findIndex(({ status }) => status === 'fulfilled');
  expect(outcomes[1 - winner].reason).toMatchObject({ code: 'COMMIT_CONFLICT' });
  expect(await quadsOf(await read(folder))).toEqual(await quadsOf(stores[winner]));
});

test('old objects are removed only on request, and only after the period of grace', async () => {
  const folder = newPath('published');
  const age = (hours: number) => {
    const then = new Date(Date.now() - hours * 3_600_000);
    for (const name of readdirSync(folder, { recursive: true })) utimesSync(join(folder, name), then, then);
  };
  await (await storeOf(SAMPLE, GROUPING)).publish(folder);
  const [reader, lateReader, store] = [await read(folder), await read(folder), await storeOf(':s :p 1 .')];
  writeFileSync(join(folder, 'objects/notes.txt'), '');
  age(100);
  // The first commit is old, but was the newest until just now.
  expect((await store.publish(folder, { prune: true })).removed).toEqual({ objects: 0, bytes: 0 });
  expect(await reader.countQuads()).toBe(8000);
  age(25);
  const count = objectsIn(folder).length;
  await store.publish(folder);
  expect(objectsIn(folder)).toHaveLength(count);
  const { removed } = await store.publish(folder, { prune: true });
  expect(removed.objects).toBeGreaterThan(20);
  expect(objectsIn(folder)).toContain('notes.txt');
  expect(readdirSync(join(folder, 'manifests'))).toHaveLength(2);
  expect((await (await read(folder)).check()).faults).toEqual([]);
  await expect(quadsOf(lateReader)).rejects.toThrow(/is missing/);
});

test('riq prune removes old objects and makes no commit, and starts no store where there is none', async () => {
  const [folder, nowhere] = [newPath('published'), newPath('nowhere')];
  await (await storeOf(SAMPLE, GROUPING)).publish(folder);
  await (await storeOf(':s :p 1 .')).publish(folder);
  expect((await riq(['prune', folder])).stderr).toMatch(/^Removed 0 bytes in 0 objects/);
  expect((await riq(['prune', folder, '--grace', '0'])).stderr).toMatch(/^Removed .* in \d\d+ objects/);
  expect(readdirSync(join(folder, 'manifests'))).toHaveLength(2);
  expect(await (await read(folder)).check()).toMatchObject({ quads: 1, faults: [] });
  expect((await riq(['prune', nowhere])).stderr).toBe(`riq: There is no published store at ${nowhere}.\n`);
  expect(existsSync(nowhere)).toBe(false);
});

test('a replica says why it takes no update', async () => {
  const folder = newPath('published');
  await (await storeOf(':s :p 1 .')).publish(folder);
  const { origin } = await serve(folder, ['--cache-dir', newPath('cache')]);
  const response = await fetch(`${origin}/sparql`, {
    method: 'POST',
    body: new URLSearchParams({ update: 'DROP ALL' }),
  });
  expect([response.status, await response.text()]).toEqual([403, expect.stringContaining('reads a published store')]);
});

test('a damaged store, a folder that has other files, and a web server are not published to', async () => {
  const [path, folder] = [newPath('store'), newPath('published')];
  const store = await open(path);
  await store.index(file('data.trig', PREFIXES + SAMPLE), GROUPING);
  await expect(store.publish(path)).rejects.toThrow(/is not empty, and holds no published store/);
  await expect(store.publish('https://example.org/store')).rejects.toThrow(/publish to S3, or to a folder/);
  await expect(store.publish(folder, { signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'CANCELLED' });
  flip(join(path, 'segments', readdirSync(join(path, 'segments')).at(-1)), 10);
  await expect(store.publish(folder)).rejects.toMatchObject({ code: 'STORE_DAMAGED' });
  expect(readdirSync(folder)).not.toContain('manifests');
});

test('the command publishes, also through a server, and every command reads the result', async () => {
  const [path, folder] = [newPath('store'), newPath('published')];
  const store = await open(path);
  await store.index(file('data.trig', `${PREFIXES} :g { :a :p :b . :b :p :c }`));
  await discard(store);
  await serve(path);
  expect((await riq(['publish', 'published', '--store', path], { cwd: join(folder, '..') })).stderr).toMatch(
    /^Uploaded .* in \d+ objects, and made commit 1\.\npublished holds 2 quads in /,
  );
  expect(readFileSync(join(folder, 'latest'), 'utf8')).toBe('1\n');
  const commands = [
    ['query', 'SELECT * { GRAPH ?g { ?s ?p ?o } } ORDER BY ?s'],
    ['explain', 'ASK { GRAPH ?g { ?s ?p ?o } }'],
    ['export'],
    ['check'],
    ['path', '<http://example.org/a> :/* (+)'],
    ['connect', 'http://example.org/a', 'http://example.org/c'],
  ];
  for (const command of commands) {
    const [local, published] = [[path], [folder, '--cache-dir', newPath('cache')]].map((where) =>
      outputOf(riq([...command, '--store', ...where])),
    );
    expect(await published).toBe(await local);
  }
});
