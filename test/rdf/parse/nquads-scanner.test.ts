import { isUtf8 } from 'node:buffer';
import fc from 'fast-check';
import { Parser } from 'n3';
import { expect, test } from 'vitest';
import { lineBlocks } from '../../../packages/indexer/input/line-blocks.js';
import { fromRdfJs, NQuadsScanner, type Quad } from '../../../packages/rdf/index.js';

const XSD = 'http://www.w3.org/2001/XMLSchema#';
const NODES = ['<urn:a>', '<urn:ab>', '<http://e.org/é😀#x>', '_:a', '_:a1', '_:0-x', '_:a.b', '_:é', '<urn:\\u0041>'];
const LITERALS = [
  ...['""', '"a"', '"a b"', '"é😀"', '"\\""', '"\\\\"', '"\\\\\\""', '"a\\nb\\t\\\'"', '"\t"', '"\x01"', '"<urn:a> ."'],
  ...['"\\u0041\\u00e9\\u20AC"', '"\\U0001F600"', '"\\u0000"', '"a"@en', '"a"@EN-gb', '"a"@de-1996', '"a"@abcdefgh'],
  ...[`"1"^^<${XSD}integer>`, `"a"^^<${XSD}string>`, '"a"^^<urn:t>'],
];
// riq takes longer subtags than n3 does, and rdf:langString as a datatype: see test/property/round-trip.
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
    '<urn:a\\u0020>',
    '<urn:a>b>',
  ],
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

/** The quads of the good lines, and the number and bytes of each bad one. */
type Outcome = { quads: Quad[]; bad: [number, string][] };

/** n3 as it is published, with none of riq's changes. It takes RDF 1.2, which `fromRdfJs` refuses. */
function byN3(bytes: Buffer, syntax: 'nq' | 'nt'): Outcome {
  const outcome: Outcome = { quads: [], bad: [] };
  const format = syntax === 'nq' ? 'N-Quads' : 'N-Triples';
  for (const [index, raw] of bytes
    .toString('latin1')
    .split(/\r\n|\r|\n/)
    .entries()) {
    const line = Buffer.from(raw, 'latin1');
    try {
      if (!isUtf8(line)) throw new Error('not UTF-8');
      const quads = new Parser({ format, blankNodePrefix: 'b1_' }).parse(line.toString()).map((quad) => {
        const [subject, predicate, object, graph] = [quad.subject, quad.predicate, quad.object, quad.graph].map(
          fromRdfJs,
        );
        return { subject, predicate, object, graph };
      });
      outcome.quads.push(...quads);
    } catch {
      outcome.bad.push([index + 1, raw]);
    }
  }
  return outcome;
}

const scanner = new NQuadsScanner();

/** The input is first cut after `blockBytes`. */
async function byScanner(bytes: Buffer, syntax: 'nq' | 'nt', blockBytes: number): Promise<Outcome> {
  let position = 0;
  const read = async (target: Uint8Array) => {
    const count = bytes.copy(target, 0, position);
    position += count;
    return count;
  };
  const outcome: Outcome = { quads: [], bad: [] };
  const options = { syntax, blankPrefix: 'b1_', graph: '*', maxBadLines: Infinity };
  let linesBefore = 0;
  for await (const block of lineBlocks({ read, close: async () => {} }, blockBytes, [])) {
    const { terms, quads, lines, badLines } = scanner.scan(block.bytes, block.length, options);
    for (let at = 0; at < quads.length; at += 4) {
      const [subject, predicate, object, graph] = Array.from(quads.subarray(at, at + 4), (id) => terms.term(id));
      outcome.quads.push({ subject, predicate, object, graph });
    }
    for (const { line, start, end } of badLines) {
      outcome.bad.push([linesBefore + line, Buffer.from(block.bytes).toString('latin1', start, end)]);
    }
    linesBefore += lines;
  }
  return outcome;
}

const syntaxes = fc.constantFrom<('nq' | 'nt')[]>('nq', 'nq', 'nq', 'nt');
const numRuns = 4000;

test('the scanner finds the quads and the bad lines that n3 does', async () => {
  const seen = { quads: 0, bad: 0 };
  const property = fc.asyncProperty(document, syntaxes, async (bytes, syntax) => {
    const expected = byN3(bytes, syntax);
    seen.quads += expected.quads.length;
    seen.bad += expected.bad.length;
    expect(await byScanner(bytes, syntax, 4096)).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns });
  expect(Math.min(seen.quads, seen.bad)).toBeGreaterThan(1000);
});

test('the scanner agrees with n3 with the end of a block at every offset', async () => {
  const property = fc.asyncProperty(document, syntaxes, async (bytes, syntax) => {
    const expected = JSON.stringify(byN3(bytes, syntax));
    for (let size = 1; size <= bytes.length + 1; size++) {
      expect(JSON.stringify(await byScanner(bytes, syntax, size))).toBe(expected);
    }
  });
  await fc.assert(property, { seed: 2, numRuns: numRuns / 25 });
});

test.each([...LITERALS, ...NODES, ...WRONG])('the scanner agrees with n3 on the object %j', async (object) => {
  const bytes = Buffer.from(`<urn:s> <urn:p> ${object} <urn:g> .\n<urn:s> <urn:p> ${object} .`);
  expect(await byScanner(bytes, 'nq', 4096)).toEqual(byN3(bytes, 'nq'));
});
