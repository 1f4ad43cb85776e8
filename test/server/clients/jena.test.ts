import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test, type TestContext } from 'vitest';
import { outputOf, scratchFolder, start } from '../../processes.js';
import { installedClient, needs } from '../../programs.js';
import { times } from '../../store/stores.js';
import { servers } from '../serving.js';

const folder = scratchFolder();
const serve = servers();
const SESSION = [
  'ask true',
  'fetch 20000',
  'update [- é]',
  'load [- é, urn:ex:g file, urn:ex:g model]',
  'put [- model, urn:ex:g file]',
  'fetch true',
  'construct true',
  'describe true',
  'delete []',
  'fetchDataset [- default, urn:ex:h named, urn:ex:i dataset]',
  'putDataset [urn:ex:i dataset]',
];

let origin: string;
let compiled: Promise<string> | undefined;

beforeAll(async () => {
  writeFileSync(join(folder, 'large.nt'), times(20_000, (at) => `<urn:ex:s${at}> <urn:ex:p> "${at}" .\n`).join(''));
  writeFileSync(join(folder, 'graph.ttl'), '<urn:ex:s> <urn:ex:p> "file" .');
  writeFileSync(join(folder, 'dataset.trig'), '[] <urn:ex:p> "default" . <urn:ex:h> { [] <urn:ex:p> "named" }');
  const tokens = { RIQ_TOKEN: 'reader', RIQ_WRITE_TOKEN: 'writer' };
  ({ origin } = await serve(join(folder, 'store'), ['--allow-updates'], tokens));
});

async function session(context: TestContext, way: string, server: string, token: string) {
  needs(context, 'default-jdk-headless', 'javac', '--version');
  const path = ['-cp', `${installedClient(context, 'jena')}/*:${folder}`];
  const source = join(import.meta.dirname, 'JenaSession.java');
  await (compiled ??= outputOf(start('javac', [...path, '-encoding', 'UTF-8', '-d', folder, source]).finished));
  const options = ['-XX:TieredStopAtLevel=1', '-Dfile.encoding=UTF-8', '-Dstdout.encoding=UTF-8'];
  const { finished } = start('java', [...path, ...options, 'JenaSession', way, server, token, folder]);
  return (await outputOf(finished)).trim().split('\n');
}

test.for(['one URL', 'bearer token'])('RDFConnection reads and writes by %s', async (way, context) => {
  expect(await session(context, way, origin, 'writer')).toEqual(SESSION);
});

test('RDFConnection answers a challenge that comes only with its first write', async (context) => {
  const open = await serve(join(folder, 'public'), ['--allow-updates'], { RIQ_WRITE_TOKEN: 'writer' });
  expect(await session(context, 'authenticator', open.origin, 'writer')).toEqual(SESSION);
});

test('RDFConnection gives a password or a bearer token to a server that has one token', async (context) => {
  const single = await serve(join(folder, 'single'), ['--allow-updates'], { RIQ_TOKEN: 'only' });
  expect(await session(context, 'authenticator', single.origin, 'only')).toEqual(SESSION);
  expect(await session(context, 'token provider', single.origin, 'only')).toEqual(SESSION);
});

test('RDFConnection only reads with the other token', async (context) => {
  expect(await session(context, 'one URL', origin, 'reader')).toEqual(['ask true', 'refused 403']);
});
