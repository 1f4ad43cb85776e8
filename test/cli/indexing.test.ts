import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { outputOf, riq, SAMPLE, scratchFolder, startRiq } from '../processes.js';

const cwd = scratchFolder();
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
