import fc from 'fast-check';
import { expect, test } from 'vitest';
import { lineBlocks } from '../../packages/indexer/line-blocks.js';
import { lineReader, NQuadsScanner, RiqError, type Quad } from '../../packages/rdf/index.js';

const XSD = 'http://www.w3.org/2001/XMLSchema#';
const NODES = ['<urn:a>', '<urn:ab>', '<http://e.org/é😀#x>', '_:a', '_:a1', '_:0-x', '_:a.b', '_:é', '<urn:\\u0041>'];
const LITERALS = [
  ...['""', '"a"', '"a b"', '"é😀"', '"\\""', '"\\\\"', '"\\\\\\""', '"a\\nb\\t\\\'"', '"\t"', '"\x01"', '"<urn:a> ."'],
  ...['"\\u0041\\u00e9\\u20AC"', '"\\U0001F600"', '"\\u0000"', '"a"@en', '"a"@EN-gb', '"a"@de-1996', '"a"@abcdefgh'],
  ...[`"1"^^<${XSD}integer>`, `"a"^^<${XSD}string>`, '"a"^^<urn:t>'],
];
const WRONG = [
  ...['<a>', '<>', '<urn:a b>', '<urn:{>', '<urn:a', '_:', '_:-a', '_a', '"a', '"\\x"', '"\\u12"', '"\\uD800"', '"a"@'],
  ...[
    '"a"@zh_tw',
    '"a"@en-',
    '"a"@en--ltr',
    '"a"@1',
    '"a"^^',
    '"a"^^<t>',
    '"a"^<urn:t>',
    'a',
    '1',
    '<<',
    '?x',
    '"a"@base',
  ],
  '"a"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>',
];

const from = (usual: string[]) =>
  fc.oneof(
    { weight: 40, arbitrary: fc.constantFrom(...usual) },
    { weight: 1, arbitrary: fc.constantFrom(...LITERALS, ...WRONG) },
  );
const gap = fc.constantFrom(' ', ' ', ' ', ' ', '\t', '  ', '');
const statement = fc
  .tuple(
    ...[
      from(NODES),
      gap,
      from(NODES.slice(0, 3)),
      gap,
      from([...NODES, ...LITERALS]),
      gap,
      from([...NODES, '', '']),
      gap,
    ],
    from(['.', '.', '.', '. ', '. # note']),
  )
  .map((parts) => parts.join(''));
const line = fc.oneof({ weight: 9, arbitrary: statement }, { weight: 1, arbitrary: fc.constantFrom('', ' ', '# é') });
const document = fc
  .tuple(
    fc.array(fc.tuple(line, fc.constantFrom('\n', '\n', '\r\n', '\r')), { maxLength: 6 }),
    line,
    fc.option(fc.tuple(fc.nat(), fc.integer({ min: 0, max: 255 })), { freq: 2 }),
  )
  .map(([lines, last, flip]) => {
    const bytes = Buffer.from(lines.flat().join('') + last);
    if (flip && bytes.length > 0) bytes[flip[0] % bytes.length] = flip[1];
    return bytes;
  });

type Outcome = Quad[] | { line: number; message: string };

function byN3(bytes: Buffer, syntax: 'nq' | 'nt'): Outcome {
  const read = lineReader(syntax, 'b1_');
  const quads: Quad[] = [];
  for (const [index, text] of bytes
    .toString('latin1')
    .split(/\r\n|\r|\n/)
    .entries()) {
    try {
      quads.push(...read(Buffer.from(text, 'latin1')));
    } catch (error) {
      return { line: index + 1, message: (error as Error).message };
    }
  }
  return quads;
}

const scanner = new NQuadsScanner();

async function byScanner(bytes: Buffer, syntax: 'nq' | 'nt', blockBytes: number): Promise<Outcome> {
  let position = 0;
  const read = async (target: Uint8Array) => {
    const count = bytes.copy(target, 0, position);
    position += count;
    return count;
  };
  const found: Quad[] = [];
  let linesBefore = 0;
  for await (const block of lineBlocks({ read, close: async () => {} }, blockBytes, [])) {
    try {
      const { terms, quads, lines } = scanner.scan(block.bytes, block.length, {
        syntax,
        blankPrefix: 'b1_',
        graph: '*',
      });
      for (let at = 0; at < quads.length; at += 4) {
        const [subject, predicate, object, graph] = Array.from(quads.subarray(at, at + 4), (id) => terms.term(id));
        found.push({ subject, predicate, object, graph });
      }
      linesBefore += lines;
    } catch (error) {
      if (!(error instanceof RiqError)) throw error;
      return { line: linesBefore + error.place.line!, message: error.message };
    }
  }
  return found;
}

test('the scanner finds the quads and the errors that n3 does, wherever blocks end', async () => {
  let quadsSeen = 0;
  const property = fc.asyncProperty(
    document,
    fc.constantFrom('nq', 'nq', 'nq', 'nt'),
    fc.integer({ min: 4, max: 400 }),
    async (bytes, syntax, size) => {
      const expected = byN3(bytes, syntax);
      if (Array.isArray(expected)) quadsSeen += expected.length;
      expect(await byScanner(bytes, syntax, size)).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 6000 });
  expect(quadsSeen).toBeGreaterThan(1000);
});

test.each([...LITERALS, ...NODES, ...WRONG])('the scanner agrees with n3 on the object %j', async (object) => {
  const bytes = Buffer.from(`<urn:s> <urn:p> ${object} <urn:g> .\n<urn:s> <urn:p> ${object} .`);
  expect(await byScanner(bytes, 'nq', 4096)).toEqual(byN3(bytes, 'nq'));
});
