import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { RDF_NAMESPACE, rdfXml } from '../../indexer/input/loading.js';
import { outputOf, riq, ROOT, start } from '../../processes.js';
import { times, workshop } from '../../store/stores.js';
import { queryUrl, send, servers, update } from '../serving.js';

const { newPath, file, open } = workshop();
const serve = servers();

const TYPES = {
  ttl: 'text/turtle',
  jsonld: 'application/ld+json',
  rdf: 'application/rdf+xml',
  nt: 'application/n-triples',
};
const put = (origin: string, syntax: string, body: string | Buffer, headers = {}) =>
  send(`${origin}/store?graph=u:g`, { method: 'PUT', headers: { 'content-type': TYPES[syntax], ...headers }, body });
const quadsOf = async (origin: string) => JSON.parse((await send(`${origin}/stats`)).text).quads;

const nested = (count: number) =>
  JSON.stringify({
    '@context': { '@vocab': 'u:' },
    '@id': 'u:s',
    p: times(count, (at) => ({ '@id': `u:${at}`, q: { r: at } })),
  });
const LONG = `u:${'x'.repeat(60_000)}`;

test('no parser is ever loaded on the thread that answers requests', async () => {
  const documents = [1, 9000].flatMap((count) => [
    file('a.ttl', times(count, (at) => `<u:s> <u:p> ${at} .\n`).join('')),
    file('a.rdf', rdfXml('<e:p>some text</e:p>'.repeat(count))),
    file('a.jsonld', nested(count)),
  ]);
  const script = `import('./dist/index.js').then(async ({ Store }) => {
    const [folder, ...paths] = process.argv.slice(1);
    const store = await Store.open(folder, { create: true, workers: 1, allowRemote: true });
    for (const path of paths) await store.update('LOAD <file://' + path + '>');
    await store.index(paths);
    await store.close();
    console.log(Object.keys(require.cache).filter((path) => /node_modules.(n3|jsonld|rdfxml-streaming-parser)\\b/.test(path)).length);
  })`;
  const { finished } = start(process.execPath, ['-e', script, newPath('store'), ...documents], { cwd: ROOT });
  expect(await outputOf(finished)).toBe('0\n');
});

describe('a server with a small heap', () => {
  let origin: string;
  let folder: string;
  let pid: number;
  beforeAll(async () => {
    folder = newPath('store');
    const server = await serve(folder, ['--allow-updates', '--allow-remote', 'file:///'], {
      NODE_OPTIONS: '--max-old-space-size=96',
    });
    [origin, pid] = [server.origin, server.child.pid];
    await put(origin, 'ttl', '<u:s> <u:p> 1 .');
  });

  async function expectUnharmed() {
    expect(await quadsOf(origin)).toBe(1);
    expect((await send(queryUrl(origin, 'ASK {}'))).status).toBe(200);
  }

  test('fails only the request that needs too much memory, by every way in', async () => {
    const document = nested(300_000);
    const path = file('a.jsonld', document);
    const refusal = {
      status: 500,
      text: expect.stringMatching(/^Parsing .* needs more memory than the limit of \d+ MB.*--memory/),
    };
    expect(await put(origin, 'jsonld', document)).toMatchObject(refusal);
    expect(await update(origin, `CLEAR ALL; LOAD SILENT <${pathToFileURL(path)}>`)).toMatchObject(refusal);
    expect(await put(origin, 'nt', `<u:s> <u:p> "\\U0001F600${'\\n'.repeat(1e7)}" .`)).toMatchObject(refusal);
    expect((await riq(['index', path, '--store', folder])).stderr).toContain('needs more memory');
    await expectUnharmed();
    expect((await put(origin, 'jsonld', '{"@id": "u:s", "u:p": 2}')).text).toBe('{"inserted":1,"deleted":1}');
  });

  test.each([
    [
      'an entity in a text',
      'rdf',
      `<!DOCTYPE r [<!ENTITY e "${LONG}">]>${rdfXml(`<e:p>${'&e;'.repeat(20_000)}</e:p>`)}`,
    ],
    [
      'an entity in many texts',
      'rdf',
      `<!DOCTYPE r [<!ENTITY e "${LONG}">]>${rdfXml(times(3000, (at) => `<e:p>&e;${at}</e:p>`).join(''))}`,
    ],
    [
      'an entity in entities',
      'rdf',
      `<!DOCTYPE r [<!ENTITY e "${LONG}">${times(3000, (at) => `<!ENTITY e${at} "&e;">`).join('')}]>${rdfXml('')}`,
    ],
    ['a namespace', 'rdf', `<T ${RDF_NAMESPACE} xmlns="${LONG}">${times(5000, (at) => `<p${at}/>`).join('')}</T>`],
    ['a prefix', 'ttl', `@prefix : <${LONG}> . :s :p ${times(9000, (at) => `:${at}`).join()} .`],
    ['a base', 'ttl', `@base <http://${LONG}/> . <s> <p> ${times(9000, (at) => `<${at}>`).join()} .`],
    ['a vocabulary', 'jsonld', JSON.stringify({ '@context': { '@vocab': LONG }, p: times(9000, (at) => at) })],
  ])('refuses %s that stands for gigabytes', async (_name, syntax, body) => {
    expect(await put(origin, syntax, body)).toMatchObject({
      status: 400,
      text: expect.stringContaining('the limit of 32 MB plus 256 times its size'),
    });
    await expectUnharmed();
  });

  test('refuses an archive that unpacks to gigabytes', async () => {
    const archive = Buffer.concat(Array(512).fill(gzipSync(`#${'-'.repeat(2 ** 22)}\n`, { level: 9 })));
    const text = expect.stringContaining('unpacks to more than the limit of 128 MB plus 500 times its size');
    expect(await put(origin, 'nt', archive)).toMatchObject({ status: 400, text });
    expect(await update(origin, `LOAD <${pathToFileURL(file('a.nt.gz', archive))}>`)).toMatchObject({ text });
    await expectUnharmed();
  });

  test('takes a part of a document for no whole', async () => {
    expect((await put(origin, 'ttl', '', { 'content-range': 'bytes 0-0/99' })).status).toBe(400);
    await expectUnharmed();
  });

  test('outlives its parser', async () => {
    const children = () => outputOf(start('sh', ['-c', `cat /proc/${pid}/task/*/children`]).finished);
    await put(origin, 'jsonld', '{"@id": "u:s", "u:p": 3}');
    const parser = Number(await children());
    expect(readFileSync(`/proc/${parser}/cmdline`, 'utf8')).toContain('parser');
    process.kill(parser, 'SIGKILL');
    await vi.waitFor(async () => expect(await children()).toBe(''), 30_000);
    await vi.waitFor(
      async () => expect((await put(origin, 'jsonld', '{"@id": "u:s", "u:p": 4}')).status).toBe(200),
      30_000,
    );
  });
});

test('an ontology that spells every IRI with an entity loads', async () => {
  const namespace = `http://example.org/${'ontology/'.repeat(20)}`;
  const classes = times(30_000, (at) => `<C rdf:about="&o;${at}"><sub rdf:resource="&o;${at >> 1}"/></C>`).join('');
  const text = `<!DOCTYPE r [<!ENTITY o "${namespace}">]><rdf:RDF ${RDF_NAMESPACE} xmlns="&o;">${classes}</rdf:RDF>`;
  expect((await (await open()).index(file('a.owl', text))).quadsAdded).toBe(60_000);
});

test('a cancellation stops a parser that waits, and the next document is read', async () => {
  const store = await open(undefined, { workers: 1 });
  const controller = new AbortController();
  const path = file('a.jsonld', nested(20_000));
  const onProgress = () => controller.abort();
  await expect(store.index(path, { signal: controller.signal, onProgress })).rejects.toMatchObject({
    code: 'CANCELLED',
  });
  const own = new Error('own');
  await expect(
    store.index(path, {
      onProgress: () => {
        throw own;
      },
    }),
  ).rejects.toBe(own);
  expect((await store.index(path)).quadsAdded).toBe(60_000);
});

test("the defaults for memory follow a container's limit", async () => {
  const folder = newPath('store');
  const limit = file('limit.cjs', 'process.constrainedMemory = () => 2 ** 29;');
  const { origin } = await serve(folder, ['--allow-updates', '--query-spill', '0'], {
    NODE_OPTIONS: `--require "${limit}"`,
  });
  expect(JSON.parse((await send(`${origin}/stats`)).text).cache.capacity).toBe(2 ** 27);
  const values = (name: string) => `VALUES ?${name} { ${times(300, (at) => at).join(' ')} }`;
  const sort = `SELECT * { ${[...'abcd'].map(values).join(' ')} } ORDER BY ?d`;
  expect((await send(queryUrl(origin, sort))).text).toMatch(/128 ?M/);
  expect((await put(origin, 'jsonld', nested(900_000))).text).toContain('the limit of 256 MB');
});
