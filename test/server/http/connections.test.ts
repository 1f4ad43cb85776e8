import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { RIQ, start } from '../../processes.js';
import { times, workshop } from '../../store/stores.js';
import { indexSample, MOONS, queryUrl, send, servers } from '../serving.js';

const { newPath } = workshop();
const serve = servers();
const folder = newPath('store');
beforeAll(() => indexSample(folder));

async function serveWithFewDescriptors() {
  const command = [
    '-c',
    'ulimit -n 256; exec "$@"',
    'sh',
    process.execPath,
    RIQ,
    'serve',
    '--store',
    folder,
    '--port',
    '0',
  ];
  const { child, printed, finished } = start('sh', command);
  onTestFinished(async () => void (child.kill('SIGKILL'), await finished));
  const [, origin, port] = await printed('stderr', /at (http:\S+:(\d+))\/sparql\n/);
  async function connection(sent = '') {
    const socket = connect(Number(port), '127.0.0.1').on('error', () => undefined);
    onTestFinished(() => void socket.destroy());
    await once(socket, 'connect');
    socket.write(sent);
    return socket;
  }
  return { origin, connection };
}

test('more idle connections than there are descriptors keep no query from its answer', async () => {
  const { origin, connection } = await serveWithFewDescriptors();
  for (const sent of times(260, (at) => (at % 2 ? '' : 'GET /sparql HTTP/1.1\r\n'))) await connection(sent);
  expect(await send(queryUrl(origin, MOONS))).toMatchObject({ status: 200, text: expect.stringContaining('Titan') });
});

test('when every connection has a request, a further one gets 503, and the others their answers', async () => {
  const { connection } = await serveWithFewDescriptors();
  const head =
    'POST /sparql HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Type: application/sparql-query';
  const busy = [];
  while (busy.length < 128) {
    busy.push(await connection(`${head}\r\nExpect: 100-continue\r\nContent-Length: ${MOONS.length}\r\n\r\n`));
    await once(busy.at(-1), 'readable');
  }
  expect(await text(await connection())).toMatch(/^HTTP\/1.1 503 .*retry-after: 1/s);
  busy[0].write(MOONS);
  expect(await text(busy[0])).toContain('Titan');
});

test('headers that never end get their 408 after the documented 60 seconds', async () => {
  const { origin } = await serve(newPath('store'), ['--allow-updates']);
  const socket = connect(Number(new URL(origin).port), '127.0.0.1');
  socket.write('GET /sparql HTTP/1.1\r\n');
  const start = Date.now();
  expect(await text(socket)).toMatch(/^HTTP\/1.1 408/);
  expect(Math.floor((Date.now() - start + 1000) / 15_000) * 15).toBe(60);
});
