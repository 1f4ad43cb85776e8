import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, beforeEach, describe, expect, test, type TestContext } from 'vitest';
import { outputOf, scratchFolder, start } from '../../processes.js';
import { needs } from '../../programs.js';
import { times } from '../../store/stores.js';
import { contentsOf, send, servers, update } from '../serving.js';

const cwd = scratchFolder();
const serve = servers();
const G = '/store?graph=x:g';
const BEFORE = ['- x:old', 'x:g x:old'];
const TURTLE = '# A comment\n@prefix : <x:> .\n:s :p :new .\n';
const TRIG = `${TURTLE}:h { :s :p :new }\n`;
const RDF = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#';

const FILES = {
  'a.ttl': TURTLE,
  'a.ttl.gz': gzipSync(TURTLE),
  'a.nt': '<x:s> <x:p#q> <x:new> .',
  'a.jsonld': '{ "@id": "x:s", "x:p": { "@id": "x:new" } }',
  'a.rdf': `<r:Description xmlns:r="${RDF}" r:about="x:s"><r:value r:resource="x:new"/></r:Description>`,
  'a.trig': TRIG,
  'a.nq': '<x:s> <x:p> <x:new> .\n<x:s> <x:p> <x:new> <x:h> .\n',
  'no-ending': TRIG,
  'late-comment.nt': '<x:s> <x:p> 1 . # one\n<x:s> <x:p> 2 .\n',
  'comments.ttl': '# Nothing\n\n# at all\n',
  'empty.ttl': '',
  'error.json': '{ "error": "not found" }',
  'letter.txt': 'Dear reader,\n',
};

let origin: string;

beforeAll(async () => {
  for (const [name, content] of Object.entries(FILES)) writeFileSync(join(cwd, name), content);
  ({ origin } = await serve(join(cwd, 'store'), ['--allow-updates']));
});

beforeEach(async () => {
  await update(origin, 'DROP ALL; INSERT DATA { <x:s> <x:p> <x:old> GRAPH <x:g> { <x:s> <x:p> <x:old> } }');
});

/** The body of the response, and its status after it. */
function curl(context: TestContext, options: string, path: string) {
  needs(context, 'curl', 'curl', '--version');
  return outputOf(start('curl', ['-sS', '-w', '%{http_code}', ...options.split(' '), origin + path], { cwd }).finished);
}

test.each([
  ['application/x-turtle', TURTLE, ['- x:new', '- x:old', 'x:g x:old'], '?default'],
  ['text/n3', TURTLE, ['- x:new', '- x:old', 'x:g x:old'], '?default'],
  ['application/x-trig', TRIG, ['- x:new', ...BEFORE, 'x:h x:new'], ''],
  ['text/x-nquads', FILES['a.nq'], ['- x:new', ...BEFORE, 'x:h x:new'], ''],
  ['application/octet-stream', TRIG, ['- x:new', ...BEFORE, 'x:h x:new'], ''],
])('an upload of type %s loads', async (type, body, expected, target) => {
  await send(`${origin}/store${target}`, { method: 'POST', headers: { 'content-type': type }, body });
  expect(await contentsOf(origin)).toEqual(expected);
});

describe('curl', () => {
  test.for([
    ...['a.ttl', 'a.ttl.gz', 'a.nt', 'a.jsonld', 'a.rdf'].map((name) => `-T ${name}`),
    '-X PUT --data-binary @a.ttl',
    '-X PUT --data @a.nt',
  ])('%s replaces a graph', async (options, context) => {
    expect(await curl(context, options, G)).toBe('{"inserted":1,"deleted":1}200');
    expect(await contentsOf(origin)).toEqual(['- x:old', 'x:g x:new']);
  });

  test.for([
    '-F file=@a.trig',
    '-F file=@a.nq',
    '-F file=@no-ending',
    '-F file=@a.trig -F file=@a.ttl',
    '--data-binary @a.trig',
  ])('%s adds to the graphs that it names', async (options, context) => {
    expect(await curl(context, options, '/store')).toBe('{"inserted":2,"deleted":0}200');
    expect(await contentsOf(origin)).toEqual(['- x:new', ...BEFORE, 'x:h x:new']);
  });

  test('-F with triples first makes a new graph for those that name none', async (context) => {
    expect(await curl(context, '-F file=@a.ttl -F file=@a.trig', '/store')).toBe('{"inserted":2,"deleted":0}201');
    expect(await contentsOf(origin)).toContain('x:h x:new');
    expect(await contentsOf(origin)).toContainEqual(expect.stringMatching(/\/store\/[\da-f-]+ x:new$/));
  });

  test.for([
    ['-X PUT --data @a.ttl', G, /--data-binary.*\n415/],
    ['-X PUT --data @late-comment.nt', G, /--data-binary.*\n415/],
    ['-X PUT', G, /Content-Type.*\n415/],
    ['-T empty.ttl', G, /Content-Type.*\n415/],
    ['-T comments.ttl', G, /Content-Type.*\n415/],
    ['-T error.json', G, /the request body.*Content-Type.*\n415/],
    ['-F file=@a.trig -F file=@no-ending -F note=hello', '/store', /part 3 \(note\).*Content-Type.*\n415/],
    ['-T letter.txt', G, /Content-Type.*\n415/],
    ['-T a.trig', G, /graph.*\n400/],
    ['-T a.trig', '/store', /Name a graph.*\n400/],
    ['-H Origin:https://other.example --data-binary @a.ttl', G, /another origin.*\n403/],
    ['-H Sec-Fetch-Site:cross-site -F file=@a.trig', '/store', /another origin.*\n403/],
  ] as const)('%s to %s is refused, and changes nothing', async ([options, path, message], context) => {
    expect(await curl(context, options, path)).toMatch(message);
    expect(await contentsOf(origin)).toEqual(BEFORE);
  });
});

describe('the whole dataset', () => {
  test('comes as N-Quads by default', async () => {
    const { headers, text } = await send(`${origin}/store`);
    expect(headers['content-type']).toBe('application/n-quads');
    expect(text.trim().split('\n').sort()).toEqual(['<x:s> <x:p> <x:old> .', '<x:s> <x:p> <x:old> <x:g> .']);
  });

  test.each(['/store?format=trig', '/data/'])('from %s loads again', async (path) => {
    const { headers, bytes } = await send(origin + path);
    await update(origin, 'DROP ALL');
    await send(`${origin}/store`, {
      method: 'POST',
      headers: { 'content-type': headers['content-type'] },
      body: bytes,
    });
    expect(await contentsOf(origin)).toEqual(BEFORE);
  });

  test('comes as JSON-LD, whose named graphs load again', async () => {
    await update(origin, 'CLEAR DEFAULT');
    const { headers, bytes: body } = await send(`${origin}/store?format=json`);
    await update(origin, 'DROP ALL');
    await send(`${origin}/store`, { method: 'POST', headers: { 'content-type': headers['content-type'] }, body });
    expect(await contentsOf(origin)).toEqual(['x:g x:old']);
  });

  test('is replaced by a PUT of quads, or not at all', async () => {
    const put = (body: string) =>
      send(`${origin}/store`, { method: 'PUT', headers: { 'content-type': 'application/trig' }, body });
    expect((await put(`${TRIG} oops`)).status).toBe(400);
    expect(await contentsOf(origin)).toEqual(BEFORE);
    expect((await put(TRIG)).text).toBe('{"inserted":2,"deleted":2}');
    expect(await contentsOf(origin)).toEqual(['- x:new', 'x:h x:new']);
    expect((await send(origin + G)).status).toBe(404);
  });

  test('streams', async () => {
    const body = times(20_000, (at) => `<x:s> <x:p> "${at}" <x:g${at % 10}> .\n`).join('');
    await send(`${origin}/store`, { method: 'POST', body });
    const { headers, text } = await send(`${origin}/store`);
    expect([headers['transfer-encoding'], text.trim().split('\n').length]).toEqual(['chunked', 20_002]);
  });

  test('comes in no syntax that would lose its graphs', async () => {
    expect(await send(`${origin}/store`, { headers: { accept: 'text/turtle' } })).toMatchObject({
      status: 406,
      text: expect.stringContaining('application/n-quads, application/trig'),
    });
  });
});
