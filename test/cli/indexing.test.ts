import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { tarOf, zipOf } from '../indexer/archive/archives.js';
import { outputOf, RIQ, riq, SAMPLE, scratchFolder, start, startRiq } from '../processes.js';
import { servers } from '../server/serving.js';

const cwd = scratchFolder();
const serve = servers();
const TRIPLE = '<urn:s> <urn:p> <urn:o> .\n';
writeFileSync(join(cwd, 'good.nt'), TRIPLE);
writeFileSync(join(cwd, 'bad.nq'), `${TRIPLE}${TRIPLE}<urn:s> <urn:p> oops .\n`);
writeFileSync(join(cwd, 'bad.ttl'), `${TRIPLE}${TRIPLE}<urn:s> <urn:p> oops .\n`);

const run = (line: string, input?: string) => riq(line.split(' '), { cwd, input });
const exported = async (store: string) => (await outputOf(run(`export --store ${store}`))).split(/(?<=\n)/).sort();

test('index creates ./riq-data, sums up on standard error, and does not double quads', async () => {
  const first = await run('index good.nt');
  expect(first).toMatchObject({ status: 0, stdout: '' });
  expect(first.stderr).toMatch(
    /^Read 1 quad from 1 file in [\d.]+ s, and added 1 in 1 group\.\n\.\/riq-data holds 1 quad/,
  );
  expect((await run('index good.nt')).stderr).toContain('added 0 in 0 groups');
  expect(await exported('riq-data')).toEqual([TRIPLE]);
});

test('index reads standard input with --format, --graph and --base', async () => {
  await outputOf(run('index - --store piped --format Turtle --graph <urn:g> --base http://a/b/', '<s> <../p> 1 .'));
  expect(await exported('piped')).toEqual([
    '<http://a/b/s> <http://a/p> "1"^^<http://www.w3.org/2001/XMLSchema#integer> <urn:g> .\n',
  ]);
});

test('index reads a folder of mixed syntaxes, and keeps blank nodes of different files apart', async () => {
  mkdirSync(join(cwd, 'mixed'));
  writeFileSync(join(cwd, 'mixed/a.NT'), '_:x <urn:p> "a" .');
  writeFileSync(join(cwd, 'mixed/b.ttl'), '_:x <urn:p> "a" .');
  writeFileSync(join(cwd, 'mixed/empty.nq'), '');
  writeFileSync(join(cwd, 'mixed/c.rdf'), '<T xmlns="urn:"/>');
  await outputOf(run('index mixed --store from-folder'));
  expect(new Set((await exported('from-folder')).map((line) => line.split(' ')[0])).size).toBe(3);
});

test('the tuning options reach the indexer', async () => {
  const statsWith = async (store: string, options: string) => {
    await outputOf(riq(['index', SAMPLE, '--store', store, ...options.split(' ')], { cwd }));
    return JSON.parse(await outputOf(run(`stats --json --store ${store}`)));
  };
  const loose = await statsWith('loose', '--false-positive-rate 0.2 --memory 512M --lsh-bands 2 --lsh-rows 3');
  const tight = await statsWith('tight', '--false-positive-rate 0.001');
  expect(tight.filterBytes).toBeGreaterThan(loose.filterBytes);
  expect(await statsWith('apart', '--group-size 1')).toMatchObject({ graphs: 35, groups: 35 });
});

test.each(['bad.nq', 'bad.ttl'])('a syntax error in %s names its place and changes nothing', async (file) => {
  const store = `kept-${file}`;
  await outputOf(run(`index - --format nt --store ${store}`, '<urn:a> <urn:b> <urn:c> .'));
  const { status, stderr } = await run(`index good.nt ${file} --store ${store}`);
  expect(status).toBe(1);
  expect(stderr).toMatch(new RegExp(`^riq: .*${file}.*line 3.*oops.*\n$`));
  expect(await exported(store)).toEqual(['<urn:a> <urn:b> <urn:c> .\n']);
});

test.each(['bad.nq', 'absent.nq'])('failing on %s leaves no new folder behind', async (file) => {
  const { status, stderr } = await run(`index ${file} --store new/deep/store`);
  expect(status).toBe(1);
  expect(stderr).toMatch(new RegExp(`^riq: .*${file}.*\n$`));
  expect(existsSync(join(cwd, 'new'))).toBe(false);
});

test('a folder of other files is not made a store, and keeps them', async () => {
  mkdirSync(join(cwd, 'notes'));
  writeFileSync(join(cwd, 'notes/keep.txt'), '');
  expect(await run('index good.nt --store notes')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^riq: .*\n$/),
  });
  expect(readdirSync(join(cwd, 'notes'))).toEqual(['keep.txt']);
});

test.each(['nt', 'ttl'])('Ctrl-C stops indexing %s from a silent pipe, and leaves no store', async (format) => {
  const { child, finished } = startRiq(['index', '-', '--format', format, '--store', 'stopped'], cwd);
  // More than a pipe holds, so the write ends only once riq is reading.
  await new Promise((resolve) => child.stdin.write(TRIPLE.repeat(50_000), resolve));
  child.kill('SIGINT');
  expect(await finished).toMatchObject({ status: 1, stderr: 'riq: Interrupted.\n' });
  expect(existsSync(join(cwd, 'stopped'))).toBe(false);
});

test('a command waits for another to release the store, and says so', async () => {
  const holder = startRiq(['index', '-', '--format', 'nt', '--store', 'held'], cwd);
  await new Promise((resolve) => holder.child.stdin.write(TRIPLE.repeat(50_000), resolve));
  const waiter = startRiq(['export', '--store', 'held'], cwd);
  await waiter.printed('stderr', /^Waiting .* held/).finally(() => holder.child.stdin.end());
  await outputOf(holder.finished);
  expect(await outputOf(waiter.finished)).toBe(TRIPLE);
});

test('index tells compression and syntax from a pipe, and sums up what --skip-invalid set aside', async () => {
  const input = gzipSync(`${TRIPLE}<urn:s> <urn:p> "a"@zh_tw .\n<urn:s> <urn:p> <a> .\n<urn:s> <urn:p> <b> .\n`);
  const { status, stderr } = await riq('index - --store dirty --skip-invalid --rejects bad.txt'.split(' '), {
    cwd,
    input,
  });
  expect(status).toBe(0);
  expect(stderr).toContain(
    'Skipped 3 invalid statements, written to bad.txt:\n  2  relative IRI\n  1  invalid language tag\n',
  );
  expect(await exported('dirty')).toEqual([TRIPLE]);
});

test('index reads archives from a pipe, and sums up what it set aside and passed over', async () => {
  const members = {
    'a.nt': TRIPLE,
    'b\x1b[2J.ttl': '<urn:s> <urn:p> 1 .\n<urn:s> oops .',
    'c.obo': 'format-version: 1.2\n',
    '.d.nt': TRIPLE,
  };
  for (const [store, input] of [
    ['zipped', zipOf(members)],
    ['tarred', gzipSync(await tarOf(members))],
  ] as const) {
    const { status, stderr } = await riq(['index', '-', '--skip-invalid', '--store', store], { cwd, input });
    expect(status).toBe(0);
    expect(stderr.split('\n').filter((line) => !/^(reading|grouping|building):/.test(line))).toEqual([
      expect.stringMatching(/^riq: warning: standard input.c\.obo is in the OBO format.*robot convert.*passed over/),
      expect.stringContaining('Read 1 quad from 1 file'),
      expect.stringMatching(/^Set aside 1 broken file whole, listed in .*1\.rejects:$/),
      expect.stringContaining('  Syntax error in standard input/b\\u001B[2J.ttl, line 2, column 9: unexpected "oops"'),
      'Passed over 1 file with no sign of RDF: standard input/c.obo.',
      'Passed over 1 hidden file or folder: standard input/.d.nt.',
      expect.stringContaining('holds 1 quad'),
      '',
    ]);
    expect(readdirSync(join(cwd, store, 'scratch'))).toEqual([]);
  }
});

test('index takes copies of contexts with --context, also through a server', async () => {
  const contexts = ['https://schema.org', 'http://example.org/c?v=1'];
  writeFileSync(
    join(cwd, 'ada.jsonld'),
    JSON.stringify({ '@context': contexts, '@id': 'urn:s', name: 'Ada', age: '36' }),
  );
  writeFileSync(join(cwd, 'schema.json'), '{"@context": {"name": "urn:name"}}');
  writeFileSync(join(cwd, 'v=1.json'), '{"@context": {"age": "urn:age"}}');
  const quads = ['<urn:s> <urn:age> "36" .\n', '<urn:s> <urn:name> "Ada" .\n'];
  const index = 'index ada.jsonld --context http://example.org/c?v=1=v=1.json --store';
  expect(await run(`${index} alone`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--context URL=FILE'),
  });
  expect(await run(`${index} alone --context schema.json`)).toMatchObject({ status: 2 });
  await outputOf(run(`${index} alone --context http://schema.org/=schema.json`));
  expect(await exported('alone')).toEqual(quads);

  await outputOf(run('index good.nt --store served'));
  await serve(join(cwd, 'served'));
  const command = `"$0" "$1" ${index.replace('?', '\\?')} served --context https://schema.org=<(cat schema.json)`;
  await outputOf(start('bash', ['-c', command, process.execPath, RIQ], { cwd }).finished);
  expect(await exported('served')).toEqual([...quads, TRIPLE]);
});
