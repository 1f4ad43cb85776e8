import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { times } from '../../store/stores.js';
import { loader, rdfXml } from './loading.js';

const { load, loadPath, file, newPath, open } = loader();
const GOOD = '<urn:s> <urn:p> "abc"^^<http://www.w3.org/2001/XMLSchema#integer> .';
const BAD = [
  ['<urn:s> <urn:p> "a"@zh_tw <urn:g> .', 20, 'invalid language tag'],
  ['<urn:s> <urn:p> "a"@en- .', 20, 'invalid language tag'],
  ['<urn:s> <urn:p> "a"@ .', 20, 'invalid language tag'],
  ['<urn:s> <urn:p> <http://e.org/a b> .', 17, 'invalid IRI'],
  ['<urn:s> <urn:p> <http://e.org/{x}> .', 17, 'invalid IRI'],
  ['<urn:s> <urn:p> <http://e.org/<b>> .', 17, 'invalid IRI'],
  ['<urn:s> <urn:p> < http://e.org/> .', 17, 'invalid IRI'],
  ['<urn:s> <urn:p> </about> .', 17, 'relative IRI'],
  ['<urn:s> <urn:p> "C:\\dir" .', 17, 'invalid escape'],
  ['<urn:s> <urn:p> "The end.', 17, 'cut-off line'],
  ['<urn:s> <http://www.', 9, 'cut-off line'],
  ['<urn:s> <urn:p> <urn:o>', 24, 'cut-off line'],
  ['<urn:s> <urn:p> "caf\xE9" .', 21, 'invalid encoding'],
  ['<urn:s> <urn:p> "a"@ar--rtl .', 20, 'RDF 1.2'],
  ['<urn:s> "p" <urn:o> .', 9, 'other syntax error'],
] as const;
const latin1 = (lines: readonly string[]) => Buffer.from(lines.join('\n'), 'latin1');

test.each(BAD)('the line %s stops the run with its place and text', async (line, column) => {
  const error = await load('a.nq', latin1([GOOD, line, GOOD])).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'DATA_SYNTAX', place: { line: 2, column } });
  expect(error.message).toContain(`a.nq, line 2, column ${column}: `);
  expect(error.message).toContain('--skip-invalid');
  expect(error.message).toContain(latin1([line]).toString());
});

test('skipInvalid loads the rest, counts by cause, and keeps the bytes of each bad line', async () => {
  const path = file('a.nq', latin1(BAD.flatMap(([line]) => [line, GOOD])));
  const { lines, rejected } = await loadPath(path, { skipInvalid: true });
  expect(lines).toEqual([GOOD]);
  const causes = {};
  for (const [, , cause] of BAD) causes[cause] = (causes[cause] ?? 0) + 1;
  expect(rejected).toEqual({ count: BAD.length, causes, file: expect.stringMatching(/store.1\.rejects$/) });
  expect(readFileSync(rejected.file, 'latin1').split('\n').slice(0, -1)).toEqual(
    BAD.flatMap(([line, column, cause], n) => [
      expect.stringContaining(`# ${path}:${2 * n + 1}:${column}: ${cause}: `),
      line,
    ]),
  );
});

test('bad lines keep their numbers over many blocks and threads, however many they are', async () => {
  const isBad = (n: number) => n < 20_000 || n % 9001 === 0;
  const lines = times(100_000, (n) => (isBad(n) ? `bad${n}` : `<urn:s${n}> <urn:p> "${'x'.repeat(200)}" .`));
  const { quadsAdded, rejected } = await load('a.nq', lines.join('\r\n'), { skipInvalid: true });
  const noted = [...readFileSync(rejected.file, 'utf8').matchAll(/:(\d+):1: .*\nbad(\d+)\n/g)];
  const expected = times(lines.length, (n) => n).filter(isBad);
  expect(noted.map(([, line, n]) => `${line} ${n}`)).toEqual(expected.map((n) => `${n + 1} ${n}`));
  expect(quadsAdded).toBe(lines.length - expected.length);
});

test.each([
  ['a.ttl', '<urn:s> <urn:p> "a"@zh_tw, "ok",\n<urn:a b> .'],
  ['a.trig', '{ <urn:s> <urn:p> "a"@zh_tw, "ok",\n<urn:a b> }'],
  ['a.rdf', rdfXml('<e:p xml:lang="zh_tw">a</e:p><e:p>ok</e:p><e:p rdf:resource="urn:a b"/>')],
  ['a.jsonld', '{"@id": "urn:s", "urn:p": [{"@value": "a", "@language": "zh_tw"}, "ok", {"@id": "urn:a b"}]}'],
])('in %s, statements with a bad term are skipped only on request', async (name, text) => {
  await expect(load(name, text)).rejects.toThrow(/"zh_tw" is not a valid language tag.*--skip-invalid.*reads: .*zh_tw/);
  const { lines, rejected } = await load(name, text, { skipInvalid: true });
  expect(lines).toEqual(['<urn:s> <urn:p> "ok" .']);
  expect(rejected.causes).toEqual({ 'invalid language tag': 1, 'invalid IRI': 1 });
  expect(readFileSync(rejected.file, 'utf8').replace(/^#.*\n/gm, '')).toMatch(
    /^<urn:s> <urn:p> "a"@zh_tw \.\n<urn:s> <urn:p> <urn:a\\u0020b> \.\n$/,
  );
});

test.each([
  ['a.ttl', '<urn:s> <urn:p> <a b> .\n<urn:s> <urn:p> oops .', 'line 2, column 17'],
  ['a.rdf', rdfXml('<e:p></e:q>'), 'line 2, column 46'],
  ['a.jsonld', '{"urn:p": [1,\n 2,]}', 'line 2, column 4'],
])('broken grammar in %s fails a run that has nothing else, and leaves no rejects file', async (name, text, place) => {
  const folder = newPath('store');
  const error = await (await open(folder)).index(file(name, text), { skipInvalid: true }).catch((thrown) => thrown);
  expect(error.message).toContain(place);
  expect(error.message).not.toContain('--skip-invalid');
  expect(readdirSync(folder, { recursive: true }).join()).not.toContain('rejects');
});

test('each run has a rejects file of its own, and a clean one has none', async () => {
  const store = await open();
  const run = async (text: string) => (await store.index(file('a.nt', text), { skipInvalid: true })).rejected?.file;
  const [first, clean, second] = [await run('one'), await run(GOOD), await run('two')];
  expect([clean, second]).toEqual([undefined, join(dirname(first), '2.rejects')]);
  expect(readFileSync(first, 'utf8')).toMatch(/^#.*\none\n$/);
  expect(readFileSync(second, 'utf8')).toMatch(/^#.*\ntwo\n$/);
});

test('the rejects file goes where it is asked to, but not over an input', async () => {
  const [path, rejects] = [file('a.nt', 'oops'), newPath('bad.txt')];
  expect((await loadPath(path, { skipInvalid: true, rejects })).rejected.file).toBe(rejects);
  expect(readFileSync(rejects, 'utf8')).toMatch(/\noops\n$/);
  await expect(loadPath(path, { skipInvalid: true, rejects: path })).rejects.toThrow('it is one of the inputs');
  await expect(loadPath(path, { skipInvalid: true, rejects: `${path}.d/x` })).rejects.toThrow('no such file');
});
