import { join } from 'node:path';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { MAX_QUERY_LENGTH } from '../../../packages/sparql/index.js';
import { scratchFolder } from '../../processes.js';
import { contentsOf, send, servers } from '../serving.js';

const folder = scratchFolder();
const serve = servers();
const [UPDATE, TURTLE] = ['application/sparql-update', 'text/turtle'];
const MULTIPART = 'multipart/form-data; boundary=b';
const G = '/store?graph=x:g';

let origin: string;

beforeAll(async () => {
  ({ origin } = await serve(join(folder, 'store'), ['--allow-updates', '--max-upload', '1M']));
});

const post = (path: string, type: string, coding: string, body: string | Buffer) =>
  send(origin + path, { method: 'POST', headers: { 'content-type': type, 'content-encoding': coding }, body });
const formOf = (turtle: string) => `--b\r\ncontent-type: ${TURTLE}\r\n\r\n${turtle}\r\n--b--\r\n`;

describe.each([
  ['gzip', gzipSync],
  ['X-Gzip', gzipSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['br', brotliCompressSync],
  ['identity', String],
  ['UTF-8', String],
])('Content-Encoding: %s', (coding, pack) => {
  test('is undone for updates, queries, forms and uploads', async () => {
    await post('/sparql', UPDATE, coding, pack('DROP ALL; INSERT DATA { <x:s> <x:p> "é" }'));
    await post('/update', 'application/x-www-form-urlencoded', coding, pack('update=INSERT+DATA{<x:s><x:p>1}'));
    await post(G, TURTLE, coding, pack('<x:s> <x:p> 2 .'));
    await post(G, MULTIPART, coding, pack(formOf('<x:s> <x:p> 3 .')));
    expect(await contentsOf(origin)).toEqual(['- 1', '- é', 'x:g 2', 'x:g 3']);
    const { text } = await post('/sparql?format=csv', 'application/sparql-query', coding, pack('SELECT (4 AS ?n) {}'));
    expect(text).toBe('n\r\n4\r\n');
  });
});

const CLEAR = gzipSync('CLEAR ALL');
const spaces = (count: number) => ' '.repeat(count);

test.each([
  [400, /not the gzip.*incorrect header/, () => post('/sparql', UPDATE, 'gzip', 'CLEAR ALL')],
  [400, /not the gzip.*unexpected end/, () => post('/sparql', UPDATE, 'gzip', CLEAR.subarray(0, -4))],
  [400, /not the br/, () => post('/sparql', UPDATE, 'br', CLEAR)],
  [400, /not the deflate/, () => post(G, TURTLE, 'deflate', Buffer.alloc(900_000, 255))],
  [400, /UTF-8/, () => post('/sparql', UPDATE, 'gzip', gzipSync(Buffer.from('CLEAR ALL #\xE9', 'latin1')))],
  [413, /64000000 bytes/, () => post('/sparql', UPDATE, 'gzip', gzipSync(`CLEAR ALL${spaces(MAX_QUERY_LENGTH)}`))],
  [413, /1048576 bytes/, () => post(G, TURTLE, 'deflate', deflateSync(spaces(2 ** 21)))],
  [413, /1048576 bytes/, () => post(G, MULTIPART, 'gzip', gzipSync(formOf(spaces(2 ** 21))))],
  [415, /gzip, deflate, br, not zstd/, () => post('/sparql', UPDATE, 'zstd', CLEAR)],
  [415, /not gzip, gzip/, () => post('/sparql', UPDATE, 'gzip, gzip', gzipSync(CLEAR))],
  [415, /not compress/, () => post(G, TURTLE, 'compress', CLEAR)],
])('%i: %s, and nothing changes', async (status, message, ask) => {
  await post('/sparql', UPDATE, 'identity', 'DROP ALL; INSERT DATA { <x:s> <x:p> 1 }');
  expect(await ask()).toMatchObject({ status, text: expect.stringMatching(message) });
  expect(await contentsOf(origin)).toEqual(['- 1']);
});
