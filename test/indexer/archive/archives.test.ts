import { createHash } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { times } from '../../store/stores.js';
import { hasTool, loader, packed, rdfXml } from '../input/loading.js';
import { tarOf, zipOf, type Members } from './archives.js';

const { load, loadPath, file, folderOf, newPath, open } = loader();
const triple = (object: string) => `<urn:s> <urn:p> "${object}" .`;
const noise = (lines: number) =>
  times(lines, (n) => triple(createHash('md5').update(String(n)).digest('hex'))).join('\n');
const tarUnder = (tool: string) => async (members: Members) => packed(tool, await tarOf(members));

const MEMBERS = {
  'dump/': '',
  './dump/a.nt': triple('a'),
  'dump/b.TTL.gz': gzipSync('@prefix : <urn:> . :s :p "b" .'),
  'dump/Städte 😀.rdf': rdfXml('<e:p>c</e:p>'),
  [`${'long/'.repeat(60)}d.json`]: '{"@id": "urn:s", "urn:p": "d"}',
  'dump/part-00000': triple('e'),
  'dump/empty.nq': '',
  'dump/inner.zip': zipOf({ 'f.trig': `{ ${triple('f')} }` }),
  'dump/README.md': '# Data\nSee the site.',
  'dump/report.rq': 'PREFIX : <urn:> SELECT * { ?s ?p ?o }',
  '__MACOSX/dump/._a.nt': '\0\x05\x16\x07',
  '.git/one.nt': triple('hidden'),
  '.git/two.nt': triple('hidden'),
};

async function failureOf(name: string, bytes: Buffer, options: object = { skipInvalid: true }) {
  const folder = newPath('store');
  const store = await open(folder);
  const error = await store.index(file(name, bytes), options).catch((thrown) => thrown);
  expect((await store.stats()).quads).toBe(0);
  expect(readdirSync(join(folder, 'scratch'))).toEqual([]);
  await store.close();
  return error.message;
}

describe.for<[string, (members: Members) => Buffer | Promise<Buffer>, string?]>([
  ['a.zip', zipOf],
  ['stored.zip', (members) => zipOf(members, { method: 0 })],
  ['a.zip.gz', (members) => gzipSync(zipOf(members))],
  ['a.tar', tarOf],
  ['a.tgz', tarUnder('gzip')],
  ['download', tarUnder('gzip')],
  ['a.tar.bz2', tarUnder('bzip2'), 'bzip2'],
  ['a.tar.zst', tarUnder('zstd'), 'zstd'],
  ['a.tar.xz', tarUnder('xz'), 'xz'],
  ['bzip2.zip', (members) => zipOf(members, { method: 12, compress: (bytes) => packed('bzip2', bytes) }), 'bzip2'],
])('%s', ([name, archiveOf, tool = 'gzip']) => {
  test.skipIf(!hasTool(tool))('gives its RDF members and names the others, as a folder does', async () => {
    const path = file(name, await archiveOf(MEMBERS));
    const { lines, files, passedOver } = await loadPath(dirname(path));
    expect(lines).toEqual([...'abcdef'].map(triple));
    expect(files).toBe(7);
    expect(passedOver).toEqual(
      ['dump/README.md', 'dump/report.rq', '__MACOSX/dump/._a.nt', '.git'].map((member) => `${path}/${member}`),
    );
  });
});

describe.for<[string, (members: Members) => Buffer | Promise<Buffer>]>([
  ['a.zip', zipOf],
  ['a.tar', tarOf],
  ['a.tar.gz', tarUnder('gzip')],
])('in %s', ([name, archiveOf]) => {
  test('each member has its own base, graph and blank nodes, also beside other files', async () => {
    const text = '_:x <urn:p> <#me>, [] .';
    const path = file(name, await archiveOf({ 'd/a b#.ttl': text, 'c.ttl': text }));
    const { lines } = await loadPath([path, path, file('c.ttl', text)], { graphPerFile: true });
    const url = `${pathToFileURL(path).href}/d/a%20b%23.ttl`;
    expect(lines.filter((line) => line.endsWith(` <urn:p> <${url}#me> <${url}> .`))).toHaveLength(2);
    expect(new Set(lines.join(' ').match(/_:\S+/g)).size).toBe(10);
  });

  test('an error names the archive, the member and the line, and is the first one', async () => {
    const members = { 'a.nt': triple('a'), 'd/b.nq': `${triple('b')}\noops\n`, 'c.ttl': 'oops' };
    expect(await failureOf(name, await archiveOf(members), {})).toContain(`${name}/d/b.nq, line 2, column 1`);
  });

  test('a broken member is set aside whole, however long it is', async () => {
    const long = `${noise(1000)}\n`.repeat(200);
    const members = { 'a.ttl': `${long}oops\n${long}`, 'b.ttl': `${triple('lost')} oops`, 'c.nt': triple('c') };
    const { lines, rejected } = await load(name, await archiveOf(members), { skipInvalid: true });
    expect(lines).toEqual([triple('c')]);
    expect(rejected.brokenFiles).toMatchObject([
      { file: expect.stringContaining(`${name}/a.ttl`), line: 200_001 },
      { file: expect.stringContaining(`${name}/b.ttl`), line: 1 },
    ]);
  });

  test('no name is written to, no link is followed, and no file outside serves as a context', async () => {
    const [outside, target] = [file('secret.nt', triple('secret')), newPath('written.nt')];
    const climb = '../'.repeat(20);
    const members = { [target]: triple('a'), [climb + target]: triple('b'), 'link.nt': { link: outside } };
    const { lines, warnings } = await load(name, await archiveOf(members));
    expect(lines).toEqual([triple('a'), triple('b')]);
    expect(existsSync(target)).toBe(false);
    expect(warnings).toEqual([expect.stringContaining(`${name}/link.nt is a link, which riq does not follow`)]);

    const folder = dirname(file('context.json', '{"@context": {"p": "urn:p"}}'));
    const document = { [`${climb}${folder}/a.jsonld`]: '{"@context": "context.json", "p": 1}' };
    expect(await failureOf(name, await archiveOf(document))).toContain('cannot be loaded (give a copy with --context');
  });

  test('a cut is named wherever it is, also between members', async () => {
    const whole = await archiveOf({ 'a.ttl': noise(30), [`${'b'.repeat(120)}.nt`]: noise(30) });
    const end = name === 'a.tar' ? whole.length - 512 : whole.length;
    for (const length of [0, 3, 200, end - 1, ...times(Math.ceil(end / 512), (block) => block * 512)]) {
      expect(await failureOf(name, whole.subarray(0, length)), `${length} bytes`).toContain(`${name} is cut off`);
    }
  });

  test('members count together towards the limit on expansion, also through nesting', async () => {
    const comments = gzipSync(`#${'-'.repeat(2 ** 22)}\n`, { level: 9 });
    const inner = zipOf(Object.fromEntries(times(20, (n) => [`${n}.nt.gz`, comments])));
    const members = Object.fromEntries(times(3, (n) => [`${n}.zip`, inner]));
    expect(await failureOf(name, await archiveOf(members))).toContain(`${name} unpacks to more than the limit`);
  });

  test('no RDF is an error, unless other files of the folder have some', async () => {
    const bytes = await archiveOf({ 'a.txt': 'Hello' });
    expect(await failureOf(name, bytes)).toContain(`${name} holds no RDF file.`);
    expect(await failureOf(name, await archiveOf({}))).toContain(`${name} holds no RDF file.`);
    await expect(loadPath(folderOf({ [name]: bytes }))).rejects.toThrow('holds no RDF file.');
    expect((await loadPath(folderOf({ [name]: bytes, 'b.nt': triple('b') }))).lines).toEqual([triple('b')]);
  });
});

test.for<[string, (members: Members) => Buffer | Promise<Buffer>]>([
  ['a.zip', zipOf],
  ['stored.zip', (members) => zipOf(members, { method: 0 })],
  ['a.tar.gz', tarUnder('gzip')],
])('damage in %s is named, rather than the text that it garbles', async ([name, archiveOf]) => {
  for (const member of ['a.ttl', 'a.nt', 'a']) {
    const whole = await archiveOf({ [member]: noise(5000), 'b.nt': triple('b') });
    for (const at of [60, 300, whole.length >> 1]) {
      const bytes = Buffer.from(whole);
      bytes[at] ^= 0x10;
      for (const skipInvalid of [true, false]) {
        expect(await failureOf(name, bytes, { skipInvalid }), `${member}, byte ${at}`).toContain('is damaged: in its');
      }
    }
  }
});

const ONE = { 'a.nt': triple('a') };
const TWO = { ...ONE, 'b.nt': triple('b') };
const nested = (depth: number): Buffer => zipOf(depth === 0 ? ONE : { 'a.zip': nested(depth - 1) });
const withByte = (bytes: Buffer, at: number, value: number) => Buffer.from(bytes.with(at, value));

test.for<[string, Buffer]>([
  ['a.zip/a.nt is encrypted', zipOf(ONE, { flags: 1 })],
  ['a.zip is encrypted', zipOf(ONE, { flags: 0x41 })],
  ['a.zip/a.nt is compressed with Deflate64', zipOf(ONE, { method: 9 })],
  ['two members overlap', zipOf(ONE, { copies: 2 })],
  ['its length is not the stated one', zipOf(ONE, { stated: 5 })],
  ['other bytes follow the end', Buffer.concat([zipOf(ONE), Buffer.from('more')])],
  ['the list of members is not valid', withByte(zipOf(TWO), -12, 1)],
  ['one part of a split zip archive', withByte(zipOf(ONE), -18, 1)],
  ['is an archive inside 4 others', nested(4)],
  ['name is longer than the limit', zipOf({ [`${'a'.repeat(5000)}.nt`]: '' })],
])('a zip archive is refused: %s', async ([message, bytes]) => {
  expect(await failureOf('a.zip', bytes)).toContain(message);
});

test('a damaged header of a tar archive is named', async () => {
  for (const at of [2, 258, 1026]) {
    expect(await failureOf('a.tar', withByte(await tarOf(TWO), at, 0x21))).toContain('a header is not valid');
  }
});

test('the progress through an archive ends at its size', async () => {
  for (const bytes of [zipOf({ ...ONE, '.hidden': noise(9000) }), await tarOf(TWO)]) {
    const seen = [];
    await load('a', bytes, { onProgress: (progress) => seen.push(progress) });
    expect(seen.findLast(({ phase }) => phase === 'reading')).toMatchObject({
      done: bytes.length,
      total: bytes.length,
    });
  }
});
