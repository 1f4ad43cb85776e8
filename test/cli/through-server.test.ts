import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ENDLESS, outputOf, RIQ, riq, scratchFolder, SLOW, SPACE, start, startRiq } from '../processes.js';
import { indexSample, MOONS, queryUrl, send, servers } from '../server/serving.js';

const cwd = scratchFolder();
const serve = servers();
/** Longer than the address of a socket can be. */
const store = join(cwd, 'long'.repeat(40), 'store');
const TRIPLE = '<urn:s> <urn:p> <urn:o> .\n';
const READING = [
  ['query', MOONS],
  ['query', `${SPACE} ASK { :Io :name ?name }`],
  ['query', `${SPACE} ASK { :Io :name ?name }`, '--union-default-graph', '--format', 'json'],
  ['query', 'ASK { FILTER (<urn:unknown>(1)) }'],
  ['query', 'SELECT oops'],
  ['query', 'ASK {}', '--format', 'ttl'],
  ['query', SLOW, '--timeout', '0.1'],
  ['explain', MOONS],
  ['export', '--format', 'trig'],
];

const run = (args: string[], input?: string) => riq([...args, '--store', store], { cwd, input });
const quads = async () => JSON.parse(await outputOf(run(['stats', '--json']))).quads;

let alone, server;

beforeAll(async () => {
  await indexSample(store);
  alone = await Promise.all(READING.map((args) => run(args)));
  server = await serve(store, ['--union-default-graph'], { RIQ_TOKEN: 'only-for-http' });
});

test("commands print and exit as they do without the server, whatever the server's settings", async () => {
  const served = await Promise.all(READING.map((args) => run(args)));
  const withoutWaiting = ({ stderr, ...rest }) => ({ ...rest, stderr: stderr.replace(/^Waiting .*\n/, '') });
  expect(served).toEqual(alone.map(withoutWaiting));
  expect(served.map(({ status }) => status)).toEqual([0, 0, 0, 0, 1, 2, 1, 0, 0]);
  expect(JSON.parse(await outputOf(run(['explain', MOONS, '--analyze', '--json']))).analysis.rows).toBe(2);
});

test("only the store's owner can reach the socket", () => {
  expect(statSync(join(store, 'control')).mode & 0o777).toBe(0o700);
  expect(statSync(join(store, 'control/riq.sock')).isSocket()).toBe(true);
});

test("index reads the command's relative paths, standard input and pipes, and the endpoint sees the quads", async () => {
  mkdirSync(join(cwd, 'data'));
  writeFileSync(join(cwd, 'data/a.ttl'), '<#it> <urn:from> "file" .');
  writeFileSync(join(cwd, 'data/b.nt'), '<urn:s> <urn:from> oops .');
  const piped = `${TRIPLE.repeat(20_000)}<urn:s> <urn:from> "input" .\n`;
  const added = await run(['index', 'data', '-', '--skip-invalid', '--rejects', 'bad.txt'], piped);
  expect(added).toMatchObject({ status: 0, stderr: expect.stringContaining('added 3 in') });
  expect(readFileSync(join(cwd, 'bad.txt'), 'utf8')).toContain('oops');
  const substituting = `"$0" "$1" index <(echo '<urn:s> <urn:from> "pipe" .') --store "$2"`;
  await outputOf(start('bash', ['-c', substituting, process.execPath, RIQ, store]).finished);

  const headers = { authorization: 'Bearer only-for-http', accept: 'text/csv' };
  const { text } = await send(queryUrl(server.origin, 'SELECT * { ?s <urn:from> ?o } ORDER BY ?o'), { headers });
  expect(text).toMatch(/^s,o\r\nfile:.*\/data\/a\.ttl#it,file\r\nurn:s,input\r\nurn:s,pipe\r\n$/);
});

test.each([
  ['SIGINT', { status: 1, stderr: 'riq: Interrupted.\n' }],
  ['SIGKILL', { status: null }],
] as const)('%s to index adds nothing, and the next write goes through', async (signal, ending) => {
  const before = await quads();
  const { child, finished } = startRiq(['index', '-', '--store', store]);
  // More than a pipe holds, so the write ends only once the server is reading.
  await new Promise((resolve) => child.stdin.write('<urn:half> <urn:p> <urn:o> .\n'.repeat(50_000), resolve));
  child.kill(signal);
  expect(await finished).toMatchObject(ending);
  await outputOf(run(['index', '-'], `<urn:${signal}> <urn:p> <urn:o> .`));
  expect(await quads()).toBe(before + 1);
});

test('a syntax error names its line while more input is on its way', async () => {
  const { status, stderr } = await run(['index', '-', '--format', 'nt'], `${TRIPLE}oops\n${TRIPLE.repeat(200_000)}`);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^riq: .*standard input, line 2/)]);
});

test('a second server is refused', async () => {
  const { status, stderr } = await run(['serve', '--port', '0']);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^riq: Another server holds/)]);
});

test('a killed server fails a running command, and its socket hinders neither commands nor a new server', async () => {
  const before = await quads();
  const reader = startRiq(['query', ENDLESS, '--store', store]);
  await reader.printed('stdout', /\n/);
  server.child.kill('SIGKILL');
  expect(await reader.finished).toMatchObject({ status: 1, stderr: expect.stringContaining('ended before') });
  await server.finished;
  expect(existsSync(join(store, 'control/riq.sock'))).toBe(true);
  expect(await quads()).toBe(before);

  const next = await serve(store);
  expect(await quads()).toBe(before);
  next.child.kill('SIGTERM');
  expect((await next.finished).status).toBe(0);
  expect(existsSync(join(store, 'control/riq.sock'))).toBe(false);
});
