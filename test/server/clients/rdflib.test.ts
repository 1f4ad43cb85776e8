import { join } from 'node:path';
import { beforeAll, expect, test, type TestContext } from 'vitest';
import { outputOf, scratchFolder, start } from '../../processes.js';
import { installedClient, PYTHON } from '../../programs.js';
import { servers } from '../serving.js';

const folder = scratchFolder();
const serve = servers();
const TOKENS = { RIQ_TOKEN: 'reader', RIQ_WRITE_TOKEN: 'writer' };

let origin: string;

beforeAll(async () => {
  ({ origin } = await serve(join(folder, 'lenient'), ['--allow-updates', '--lenient-graphs'], TOKENS));
});

async function session(context: TestContext, server: string, token: string, method = 'GET') {
  const env = { ...process.env, PYTHONPATH: installedClient(context, 'rdflib') };
  const script = join(import.meta.dirname, 'rdflib_session.py');
  return JSON.parse(await outputOf(start(PYTHON, [script, server, token, method], { env }).finished));
}

test.for(['GET', 'POST', 'POST_FORM'])(
  'Dataset on SPARQLUpdateStore reads by %s and writes',
  async (method, context) => {
    expect(await session(context, origin, 'writer', method)).toEqual({
      add: [['default'], ['1', 'é'], ['parsed']],
      len: 2,
      graphs: ['urn:ex:g', 'urn:ex:h', 'urn:x-rdflib:default'],
      select: [1],
      ask: true,
      construct: ['parsed'],
      update: ['updated', 'é'],
      commit: ['committed'],
      remove_graph: ['urn:ex:g', 'urn:x-rdflib:default'],
    });
  },
);

test('it cannot write with the other token, or a wrong one', async (context) => {
  expect(await session(context, origin, 'reader')).toMatchObject({ status: 403 });
  expect(await session(context, origin, 'wrong')).toMatchObject({ status: 401 });
});

test('a strict server tells it which option it needs', async (context) => {
  const strict = await serve(join(folder, 'strict'), ['--allow-updates']);
  expect(await session(context, strict.origin, 'unused')).toEqual({
    status: 409,
    message: expect.stringContaining('--lenient-graphs'),
  });
});
