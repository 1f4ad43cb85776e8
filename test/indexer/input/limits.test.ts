import { expect, test } from 'vitest';
import { readQuads, type Syntax } from '../../../packages/rdf/index.js';
import { hasTool, loader, packed, RDF_NAMESPACE } from './loading.js';

const { load } = loader();
const MB = 2 ** 20;
const XML = `<e:T ${RDF_NAMESPACE} xmlns:e="urn:">`;

/** Reads a start and then a text again and again, up to `megabytes`, and then an end. */
async function readRepeating(syntax: Syntax, start: string, text: string, megabytes: number, end = '') {
  const piece = Buffer.from(text.repeat(2 ** 16 / text.length));
  let taken = 0;
  async function* input() {
    yield Buffer.from(start);
    for (; taken < megabytes * MB; taken += piece.length) yield piece;
    yield Buffer.from(end);
  }
  let quads = 0;
  try {
    for await (const batch of readQuads(input(), { syntax, file: 'data', blankPrefix: 'b_' })) quads += batch.length;
    return { quads };
  } catch (error) {
    return { message: error.message, taken };
  }
}

test.each<[Syntax, string, string]>([
  ['ttl', '<urn:s> <urn:p> """', 'some\nrow'],
  ['ttl', '<urn:s> <urn:p> <urn:', 'a'],
  ['trig', '# ', 'a'],
  ['rdfxml', `${XML}<e:p>`, 'a'],
  ['rdfxml', `${XML}<e:p e:q="`, 'a'],
  ['rdfxml', `${XML}<e:p rdf:parseType="Literal">`, `<b>${'a'.repeat(1017)}</b>`],
  ['jsonld', '{"urn:p": "', 'a'],
  ['jsonld', '{"urn:p": [', `"${'a'.repeat(1021)}",`],
])('in %s, an endless %j is refused as it passes the limit', async (syntax, start, text) => {
  const { message, taken } = await readRepeating(syntax, start, text, Infinity);
  expect(message).toContain('longer than the limit of 64 MB');
  expect(Math.round(taken / MB)).toBe(64);
});

test.each<[Syntax, string, string]>([
  ['ttl', '<urn:s> <urn:p> ', '('],
  ['rdfxml', XML, '<e:p><e:T>'],
  ['jsonld', '{"urn:p": ', '['],
])('endless nesting in %s is refused', async (syntax, start, text) => {
  expect((await readRepeating(syntax, start, text, Infinity)).message).toContain('nesting is deeper than the limit');
});

test('a Turtle term below the limit is read, whatever follows it', async () => {
  const rest = `", "${'b'.repeat(10 * MB)}" .`;
  expect(await readRepeating('ttl', '<urn:s> <urn:p> "', 'a', 63, rest)).toEqual({ quads: 2 });
});

test('the @graph of JSON-LD may be longer than the limit, if it comes last', async () => {
  const node = `{"@id": "urn:s", "p": "${'a'.repeat(2 ** 14 - 26)}"},`;
  const read = (end: string) => readRepeating('jsonld', '{"@context": {"@vocab": "urn:"}, "@graph": [', node, 66, end);
  expect(await read('{}]}')).toEqual({ quads: (66 * MB) / node.length });
  expect((await read('{}], "@id": "urn:g"}')).message).toContain('put "@id" before its "@graph"');
});

test.for(['gzip', 'bzip2', 'zstd', 'xz'])(
  'a line of gigabytes inside %s is refused with its number',
  async (tool, { skip }) => {
    skip(!hasTool(tool));
    const start = packed(tool, '<urn:s> <urn:p> <urn:o> .\n<urn:s> <urn:p> "');
    const bytes = Buffer.concat([start, ...Array(256).fill(packed(tool, Buffer.alloc(8 * MB, 'a')))]);
    await expect(load('a.nq', bytes, { skipInvalid: true })).rejects.toThrow(
      'line 2, column 1: the line is longer than the limit of 64 MB',
    );
  },
);
