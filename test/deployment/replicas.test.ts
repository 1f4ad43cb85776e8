import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ENDLESS, ROOT, scratchFolder, start } from '../processes.js';
import { needs } from '../programs.js';
import { indexSample, metric, MOONS, queryUrl, send, servers } from '../server/serving.js';

const NGINX = '/usr/sbin/nginx';
const ANSWERED = 'riq_query_duration_seconds_count{outcome="answered"}';
const folder = scratchFolder();
const serve = servers();

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts nginx with the shipped configuration, in which only the addresses are changed. */
async function proxyTo(origins: string[]) {
  const address = `127.0.0.1:${await freePort()}`;
  const unused = [...origins];
  const site = readFileSync(join(ROOT, 'scripts/docker/nginx.conf'), 'utf8')
    .replace(/[\w-]+:7878/g, () => new URL(unused.shift()).host)
    .replace('listen 8080', `listen ${address}`);
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  const main = `daemon off; master_process off; pid nginx.pid; events {} http { access_log off; ${paths.join(' ')}`;
  writeFileSync(join(folder, 'nginx.conf'), `${main}\n${site}}`);
  const { child, finished } = start(NGINX, ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr']);
  onTestFinished(async () => void (child.kill(), await finished));
  await expect.poll(() => send(`http://${address}/health`), { timeout: 30_000 }).toMatchObject({ status: 200 });
  return `http://${address}`;
}

test('with one replica killed behind nginx, every query is still answered', async (context) => {
  needs(context, 'nginx', NGINX, '-v');
  const stores = ['a', 'b', 'c'].map((name) => join(folder, name));
  await indexSample(stores[0]);
  for (const copy of stores.slice(1)) cpSync(stores[0], copy, { recursive: true });
  const replicas = await Promise.all(stores.map((store) => serve(store, ['--workers', '1', '--log-level', 'error'])));
  const proxy = await proxyTo(replicas.map(({ origin }) => origin));

  let isToKill = false;
  async function client(_, index: number) {
    const post = { method: 'POST', headers: { 'content-type': 'application/sparql-query' }, body: MOONS };
    for (let round = 0; round < 30; round++) {
      const response = await (index % 2 ? send(`${proxy}/sparql`, post) : send(queryUrl(proxy, MOONS)));
      expect(response).toMatchObject({ status: 200, text: expect.stringMatching(/Enceladus.*Titan/s) });
      if (isToKill && round === 10) replicas[0].child.kill('SIGKILL');
    }
  }
  await Promise.all(Array.from({ length: 4 }, client));
  for (const { origin } of replicas) expect(await metric(origin, ANSWERED)).toBeGreaterThan(0);
  isToKill = true;
  await Promise.all(Array.from({ length: 4 }, client));
  expect((await replicas[0].finished).status).toBe(null);

  // The proxy hides neither the client's name for the server, nor itself, nor a broken result.
  expect((await send(`${proxy}/stats`, { headers: { host: 'rebound.example' } })).status).toBe(403);
  expect((await send(`${proxy}/admin/api/activity`)).status).toBe(403);
  const endless = await fetch(queryUrl(proxy, ENDLESS));
  for (const { child } of replicas) child.kill('SIGKILL');
  await expect(endless.body.pipeTo(new WritableStream())).rejects.toThrow('terminated');
});
