import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { outputOf, RIQ, ROOT, SAMPLE, scratchFolder, start } from '../processes.js';
import { needs } from '../programs.js';
import { queryUrl, send } from '../server/serving.js';

const folder = scratchFolder();
const dockerfile = readFileSync(join(ROOT, 'Dockerfile'), 'utf8');
const [healthCheck, command] = [...dockerfile.matchAll(/CMD (\[.*\])/g)].map(([, json]) => JSON.parse(json));

const bin = join(folder, 'bin');
mkdirSync(bin);
writeFileSync(join(bin, 'riq'), `#!/bin/sh\nexec node '${RIQ}' "$@"\n`, { mode: 0o755 });
symlinkSync(join(ROOT, 'scripts/docker/index-and-serve'), join(bin, 'index-and-serve'));
const env = { ...process.env, PATH: [bin, dirname(process.execPath), process.env.PATH].join(delimiter) };

/** Runs the image's command, with `volume` as its working folder and `data` as what is mounted, but on loopback. */
async function up(volume: string, data: string, options: string[] = [], words = command) {
  const cwd = join(folder, volume);
  mkdirSync(cwd, { recursive: true });
  const [program, ...args] = words.map((word) => ({ '/data': data, '0.0.0.0': '127.0.0.1' })[word] ?? word);
  const { child, printed, finished } = start(program, [...args, ...options, '--port', '0'], { cwd, env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const [, origin] = await printed('stderr', /at (http:\S+)\/sparql\n/);
  const [check, ...checkArgs] = healthCheck.map((word) => word.replace('http://127.0.0.1:7878', origin));
  const health = async () => (await start(check, checkArgs, { env }).finished).status;
  return { origin, health, down: () => (child.kill('SIGTERM'), finished) };
}

test("the image's command indexes the folder once, and anew when it has changed", async () => {
  const data = join(folder, 'my data');
  mkdirSync(data);
  async function session(...options: string[]) {
    const { origin, down } = await up('volume', data, options);
    const count = queryUrl(origin, 'SELECT (COUNT(*) AS ?n) { ?s ?p ?o }');
    const { text } = await send(count, { headers: { accept: 'text/csv' } });
    return { quads: Number(text.split('\n')[1]), ...(await down()) };
  }
  writeFileSync(join(data, 'a.ttl'), '[] <urn:p> 1 .');
  expect(await session()).toMatchObject({ quads: 1, status: 0, stderr: expect.stringMatching(/^Read 1 quad/) });
  expect(await session()).toMatchObject({ quads: 1, status: 0, stderr: expect.stringMatching(/^Serving/) });
  writeFileSync(join(data, 'b.ttl'), '[] <urn:p> 2 .');
  expect(await session()).toMatchObject({ quads: 2, stderr: expect.stringContaining('riq-data.previous') });
  await session('--allow-updates');
  writeFileSync(join(data, 'c.ttl'), '[] <urn:p> 3 .');
  expect(await session(), 'a store that took writes').toMatchObject({ quads: 2 });
});

test('the sample is served under the name that the mount gives it, and the health check follows the server', async () => {
  symlinkSync(SAMPLE, join(folder, 'data'));
  const { origin, health, down } = await up('sample', join(folder, 'data'));
  expect(JSON.parse((await send(`${origin}/stats`)).text).graphs).toBe(35);
  expect(await health()).toBe(0);
  await down();
  expect(await health()).toBe(1);
});

test("Compose's servers answer to the names of its services, and come back when Docker restarts", async () => {
  const compose = readFileSync(join(ROOT, 'docker-compose.yml'), 'utf8');
  const words = /^ {2}command: (.*(?:\n {4}.*)*)/m.exec(compose)?.[1].split(/\s+/);
  const { origin } = await up('named', SAMPLE, [], words);
  const statuses = ['riq:7878', 'replica-1:7878', 'proxy:8080', 'elsewhere'].map(
    async (host) => (await send(`${origin}/stats`, { headers: { host } })).status,
  );
  expect(await Promise.all(statuses)).toEqual([200, 200, 200, 403]);
  expect(new Set(compose.replace(/^ {2}load:\n.*\n.*/m, '').match(/restart: .*/g))).toEqual(
    new Set(['restart: unless-stopped']),
  );
});

test('a clone with autocrlf gives the container a start script that runs', async () => {
  const git = [
    '-c',
    'core.autocrlf=true',
    'checkout-index',
    `--prefix=${folder}/clone/`,
    'scripts/docker/index-and-serve',
  ];
  await outputOf(start('git', git, { cwd: ROOT }).finished);
  expect(readFileSync(join(folder, 'clone/scripts/docker/index-and-serve'), 'utf8')).toMatch(/^#!\/bin\/sh\n[^\r]+$/);
});

/** The services that a profile starts, as Compose resolves them. `having` gives the names of those whose text matches. */
async function profile(context, name: string, variables) {
  needs(context, 'docker-compose', 'docker-compose', '--version');
  const options = { cwd: ROOT, env: { ...process.env, RIQ_DATA: '/srv/rdf', ...variables } };
  const config = await outputOf(start('docker-compose', ['--profile', name, 'config'], options).finished);
  expect(config.match(/127\.0\.0\.1/g)).toHaveLength(config.match(/ports:/g).length);
  const services = config
    .split(/^(?= {2}[\w-]+:$)/m)
    .slice(1)
    .filter((text) => !text.includes('profiles:') || text.includes(`- ${name}\n`));
  const having = (pattern: RegExp) => services.flatMap((text) => (pattern.test(text) ? /[\w-]+/.exec(text) : []));
  return { config, having };
}

test('docker-compose.yml is valid, publishes only on loopback, and has the servers that nginx names', async (context) => {
  const { having } = await profile(context, 'replicas', { RIQ_WRITE_TOKEN: 'writer' });
  const upstreams = readFileSync(join(ROOT, 'scripts/docker/nginx.conf'), 'utf8')
    .match(/[\w-]+(?=:7878)/g)
    .sort();
  expect(having(/./)).toEqual(['proxy', ...upstreams]);
  expect(having(/RIQ_WRITE_TOKEN: writer[^]*\/srv\/rdf/)).toEqual(upstreams);
});

test('its profile for a cluster gives Spark the data, and has the S3 secret only in environments', async (context) => {
  const { config, having } = await profile(context, 'cluster', { RIQ_S3_SECRET: 'hush' });
  const spark = ['load', 'spark-master', 'spark-worker-1', 'spark-worker-2'];
  expect(having(/target: spark[^]*\/srv\/rdf/)).toEqual(spark);
  expect(having(/hush/)).toEqual([...spark, 'reader-1', 'reader-2', 's3'].sort());
  expect(new Set(config.match(/\S.*hush.*/g))).toEqual(new Set(['AWS_SECRET_ACCESS_KEY: hush']));
});
