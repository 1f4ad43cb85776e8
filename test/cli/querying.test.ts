import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ENDLESS, outputOf, riq, SAMPLE, scratchFolder, SLOW, SPACE, startRiq } from '../processes.js';

const cwd = scratchFolder();
const MOONS = `${SPACE} SELECT ?name { GRAPH ?g { ?moon :orbits :Saturn; :name ?name } } ORDER BY ?name`;
const MOONS_TSV = '?name\n"Enceladus"\n"Titan"\n';
const TITAN = `${SPACE} CONSTRUCT { :Titan :name ?name } { GRAPH ?g { :Titan :name ?name } }`;

const run = (...args: string[]) => riq(args, { cwd });
const output = (...args: string[]) => outputOf(run(...args));

beforeAll(() => output('index', SAMPLE, '--group-size', '40'));

test('the query comes from the argument, a file or standard input', async () => {
  writeFileSync(join(cwd, 'moons.rq'), `\uFEFF${MOONS}`);
  expect(await output('query', MOONS)).toBe(MOONS_TSV);
  expect(await output('query', '--file', 'moons.rq')).toBe(MOONS_TSV);
  expect(await outputOf(riq(['query'], { cwd, input: MOONS }))).toBe(MOONS_TSV);
});

test.each([
  ['json', '"value":"Titan"', MOONS],
  ['xml', '<literal>Titan</literal>', MOONS],
  ['csv', 'name\r\nEnceladus\r\nTitan\r\n', MOONS],
  ['spreadsheet', '\uFEFF', MOONS],
  ['table', 'Enceladus', MOONS],
  ['N-Triples', '<http://example.org/space/Titan> <http://example.org/space/name> "Titan" .\n', TITAN],
  ['json-ld', '[{"@value":"Titan"}]', TITAN],
  ['rdfxml', '>Titan</name>', TITAN],
])('--format %s writes %j', async (format, part, query) => {
  expect(await output('query', query, '--format', format)).toContain(part);
});

test("graphs are Turtle by default, with the query's prefixes", async () => {
  expect(await output('query', TITAN)).toContain('\n:Titan :name "Titan" .\n');
});

test.each(['--no-filter', '--timeout 60', '--timeout 0', '--cache 64M --query-memory 64M'])(
  '%s gives the same answer',
  async (options) => {
    expect(await output('query', MOONS, ...options.split(' '))).toBe(MOONS_TSV);
  },
);

test('options choose the dataset and the base', async () => {
  const titan = 'http://example.org/documents/titan';
  const query = `${SPACE} SELECT ?name { ?moon :orbits :Saturn; :name ?name } ORDER BY ?name`;
  expect(await output('query', query)).toBe('?name\n');
  expect(await output('query', query, '--union-default-graph')).toBe(MOONS_TSV);
  expect(await output('query', query, '--default-graph', titan)).toBe('?name\n"Titan"\n');
  expect(await output('query', MOONS, '--named-graph', titan)).toBe('?name\n"Titan"\n');
  expect(await output('query', 'SELECT (<b> AS ?x) {}', '--base', 'http://a/')).toBe('?x\n<http://a/b>\n');
});

test.each([
  [1, /line 2, column/, ['SELECT * {\n ?s ?p }']],
  [1, /absent\.rq: no such file/, ['--file', 'absent.rq']],
  [1, /--timeout/, [SLOW, '--timeout', '0.2']],
  [1, /--timeout/, [`ASK { FILTER REGEX("${'a'.repeat(60)}!", "^(a+)+\\\\1$") }`, '--timeout', '0.5']],
  [1, /--query-memory/, [`${ENDLESS} ORDER BY ?of`, '--query-memory', '16M', '--query-spill', '0']],
  [1, /--query-spill/, [`${ENDLESS} ORDER BY ?of`, '--query-memory', '16M', '--query-spill', '1M']],
  [2, /ttl/, [MOONS, '--format', 'ttl']],
])('exit status %i comes with one sentence matching %s', async (status, message, args) => {
  const result = await run('query', ...args);
  expect(result).toEqual({ status, stdout: '', stderr: expect.stringMatching(/^riq: .*\n$/) });
  expect(result.stderr).toMatch(message);
});

test('a query that is not UTF-8 is refused', async () => {
  const input = Buffer.from('SELECT ("\xE9" AS ?x) {}', 'latin1');
  expect(await riq(['query'], { cwd, input })).toMatchObject({ status: 1, stderr: expect.stringContaining('UTF-8') });
});

test('a reader that leaves ends the query quietly', async () => {
  const { child, finished, printed } = startRiq(['query', ENDLESS], cwd);
  await printed('stdout', /\n/);
  child.stdout.destroy();
  expect(await finished).toMatchObject({ status: 0, stderr: '' });
});

test('Ctrl-C ends a query and releases the store', async () => {
  const { child, finished, printed } = startRiq(['query', ENDLESS], cwd);
  await printed('stdout', /\n/);
  child.kill('SIGINT');
  expect(await finished).toMatchObject({ status: null, stderr: '' });
  expect(await run('query', MOONS)).toEqual({ status: 0, stdout: MOONS_TSV, stderr: '' });
});

test('explain shows the groups that are kept and the branches that are dropped', async () => {
  const query = `${SPACE} SELECT * { GRAPH ?g { { ?s :landedOn ?o } UNION { ?s :unheardOf ?o } } }`;
  const { groupsTotal, groupsKept, quadsKept, quadsTotal } = JSON.parse(await output('explain', query, '--json'));
  expect(groupsKept).toBeGreaterThan(0);
  expect(groupsKept).toBeLessThan(groupsTotal);
  expect(quadsKept).toBeLessThan(quadsTotal);

  const text = await output('explain', query);
  expect(text).toContain(`GRAPH ?g keeps ${groupsKept} of ${groupsTotal} groups, ${quadsKept} of ${quadsTotal} quads`);
  expect(text).toMatch(/^ {2}Groups? \d/m);
  expect(text).toMatch(/dropped: .*unheardOf/);
  expect(JSON.parse(await output('explain', query, '--json', '--no-filter')).groupsKept).toBe(groupsTotal);
});

test('stats counts what export writes', async () => {
  const quads = (await output('export')).trimEnd().split('\n').length;
  const stats = JSON.parse(await output('stats', '--json'));
  expect(stats).toMatchObject({ quads, graphs: 35 });
  expect(stats.filterBytes).toBeLessThan(stats.bytes);
  expect(await output('stats')).toMatch(new RegExp(`^Quads +${quads}\nNamed graphs +35\nGroups +${stats.groups}\n`));
});

test('an unknown function is answered as an error, with a warning', async () => {
  const stderr = expect.stringMatching(/^riq: warning: There is no function <urn:f> /);
  expect(await run('query', 'ASK { FILTER (<urn:f>(1)) }')).toEqual({ status: 0, stdout: 'false\n', stderr });
});
