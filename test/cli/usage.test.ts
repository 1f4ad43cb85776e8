import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { size } from '../../packages/cli/options/values.js';
import { riq, scratchFolder } from '../processes.js';

const cwd = scratchFolder();
const run = (line: string) => riq(line.split(' ').filter(Boolean), { cwd });

test.each(['index', 'query', 'explain', 'stats', 'export', 'serve'])('%s takes --help', async (command) => {
  const { status, stdout } = await run(`${command} --help`);
  expect(status).toBe(0);
  expect(stdout).toContain(`Usage: riq ${command}`);
  expect(stdout).toContain('--store');
});

test.each([
  ['', /Usage: riq/],
  ['frobnicate', /unknown command/],
  ['stats --colour', /unknown option/],
  ['index', /missing required argument/],
  ['index a.nq --group-size 0', /at least 1/],
  ['index a.nq --memory lots', /512M/],
  ['index a.nq --graph nowhere', /absolute IRI/],
  ['index a.nq --format csv', /nq, nt/],
  ['index a.nq --false-positive-rate 1', /between 0 and 1/],
  ['query', /Give a query/],
  ['query ASK{} --file a.rq', /not both/],
  ['query queries/a.rq', /give --file queries\/a\.rq/],
  ['query ASK{} --format pdf', /one of json/],
  ['query ASK{} --timeout soon', /seconds/],
  ['export --format ttl', /nq, trig/],
  ['serve --port 65536', /0 to 65535/],
])('"riq %s" is wrong usage', async (line, message) => {
  expect(await run(line)).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
});

test.each(['query ASK{}', 'explain ASK{}', 'stats', 'export', 'serve --port 0'])(
  '"riq %s" names a missing store in one sentence, and makes none',
  async (line) => {
    expect(await run(line)).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(/^riq: .*riq-data.*\n$/) });
    expect(readdirSync(cwd)).toEqual([]);
  },
);

test('sizes are in powers of 1,024', () => {
  expect(['100', '2k', '512M', '1.5GB', '2GiB'].map(size)).toEqual([100, 2048, 2 ** 29, 1.5 * 2 ** 30, 2 ** 31]);
  for (const text of ['', '0', 'M', '-1G', '1.2.3M', '1X']) expect(() => size(text)).toThrow(/size/);
});
