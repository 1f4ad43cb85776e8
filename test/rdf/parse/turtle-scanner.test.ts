import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parsedAndScanned } from './read-text.js';

const XSD = 'http://www.w3.org/2001/XMLSchema#';
const HEAD = `@prefix : <urn:> .\n@prefix ex: <http://e.org/> .\n@prefix a: <urn:a:> .\n@prefix xsd: <${XSD}> .\n`;
const words = (text: string) => text.trim().split(/\s+/);

const IRIS = words(String.raw`
  <urn:a> <http://e.org/é😀#x> <> <#b> <../c> <urn:\u0041> : :a ex:a ex:b.c ex:1 ex:_ ex:a:b ex:a- ex:é😀 ex:%41
  ex:a\(b\) ex:a\. a:a ex:a..b ex:true :graph`);
const NODES = [...IRIS, ...words('_:a _:0-x _:a.b _:é _:a0')];
const LITERALS = [
  ...words(String.raw`
    "" '' "a" 'a' "é😀" "\"" '\'' "'" '"' "\\" "a\nb\t" "\u00e9" "\U0001F600" "#" "a"@en 'a'@EN-gb "a"@version
    "a"@prefix "1"^^xsd:integer "a"^^xsd:string "a"^^<${XSD}string> "a"^^<t> "a"^^: """"""
    """a"b""c""" '''a'''@en """\""""
    1 -1 +01 1.5 1e3 -1.5E-3 .5 1.e3 true false`),
  ...['"a b"', '"\t\x01"', '"""a\n.\nb"""', "'''\r\n'''^^ex:t", '"""a\rb"""', '"a" @en', '"a"^^ <urn:t>'],
];
const WRONG = [
  ...words(String.raw`
    <urn:{> <urn:a <:a> no:a ex:-a ex:.a ex:a.. ex:%4 ex:a\b ex:a+b ex:× _: _:-a _a _:a:b "a "\x" "\u12" "\uD800" "a"@
    "a"@zh_tw "a"@en- "a"@en--ltr "a"@1 "a"^^ "a"^^1 "a"^^_:a "a"^^no:t "a"^ex:t """a"""" """a a 1. 1.. 1e +-1 1a TRUE
    << <<( {| ~ ?x = ; , . [ ] ( ) { } GRAPH @prefix \ true.x:a`),
  ...['<urn:a b>', '"a\nb"', '\uFEFF', '\u00A0', '\f', '\0', ''],
];
const DIRECTIVES = [
  ...['@prefix ex: <http://other.org/> .', 'PREFIX ex: <rel#>', '@prefix : <a b> .', '@base <http://b.org/x/y> .'],
  ...['BASE <z/>', `@prefix ex: <urn:${'long'.repeat(70)}> .`, '@prefix true.x: <urn:t> .', 'PREFIX graph: <urn:g>'],
];

const mostly = <Value>(usual: fc.Arbitrary<Value>, weight: number, rare: fc.Arbitrary<Value>) =>
  fc.oneof({ weight, arbitrary: usual }, { weight: 1, arbitrary: rare });
const from = (usual: string[]) => mostly(fc.constantFrom(...usual), 400, fc.constantFrom(...WRONG, ...LITERALS));
const gap = mostly(fc.constant(' '), 6, fc.constantFrom('\n  ', '\t', '\r\n', ' # a "note" .\n', '  ', '\n\n'));
const oddGap = mostly(gap, 100, fc.constantFrom('', '\r', '#\n'));
const sequence = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((texts) => texts.join(''));
const mark = (...texts: string[]) => sequence(fc.oneof(fc.constant(''), oddGap), from(texts));
const several = (item: fc.Arbitrary<string>, separator: fc.Arbitrary<string>, maxLength: number) =>
  sequence(
    item,
    fc.array(sequence(separator, oddGap, item), { maxLength }).map((texts) => texts.join('')),
  );

function propertiesOf(depth: number): fc.Arbitrary<string> {
  const property = sequence(from([...IRIS, 'a', 'a', 'a']), oddGap, several(objectOf(depth), mark(','), 1));
  return sequence(several(property, mark(';'), 1), mostly(fc.constant(''), 8, fc.constantFrom(';', ' ; ;')));
}
function bracketsOf(depth: number): fc.Arbitrary<string> {
  return fc.oneof(
    fc.constantFrom('[]', '[ ]', '()', '( )'),
    sequence(from(['[', '[ ']), propertiesOf(depth - 1), mark(']')),
    sequence(from(['(', '( ']), several(objectOf(depth - 1), fc.constant(''), 2), mark(')')),
  );
}
function objectOf(depth: number): fc.Arbitrary<string> {
  const term = from([...NODES, ...LITERALS]);
  return depth === 0 ? term : mostly(term, 5, bracketsOf(depth));
}

const triples = mostly(sequence(mostly(from(NODES), 5, bracketsOf(2)), oddGap, propertiesOf(2)), 40, bracketsOf(1));
const graph = sequence(
  mostly(sequence(fc.constantFrom('', '', 'GRAPH ', 'graph\t'), from(NODES)), 5, fc.constantFrom('', '[]')),
  mark('{'),
  oddGap,
  mostly(sequence(several(triples, mark('.\n', '. '), 2), fc.constantFrom('', ' .', '.\n')), 9, fc.constant('')),
  mark('}'),
);
const lineEnd = mostly(fc.constant('\n'), 4, fc.constantFrom('\r\n', ' # note\n', ' ', '\n\n', '\r'));

function documentOf(syntax: 'ttl' | 'trig'): fc.Arbitrary<string> {
  const statement = mostly(sequence(triples, mark('.')), 8, fc.constantFrom(...DIRECTIVES));
  const block = mostly(statement, syntax === 'trig' ? 1 : 200, graph);
  const blocks = fc.array(sequence(block, lineEnd), { minLength: 1, maxLength: 6 }).map((texts) => texts.join(''));
  const cut = mostly(fc.constant(0), 9, fc.nat(20));
  return fc.tuple(blocks, cut).map(([text, count]) => HEAD + [...text].slice(0, -count || undefined).join(''));
}

test.each(['ttl', 'trig'] as const)('random %s gives the quads, labels and errors of n3 alone', async (syntax) => {
  const options = fc.record({
    base: fc.constantFrom('http://b.org/a/b', 'http://b.org/a/b', 'urn:b', undefined),
    skips: fc.boolean(),
    windowBytes: fc.constantFrom(undefined, undefined, 16, 100),
  });
  const counts = { errors: 0, quads: 0, byScanner: 0 };
  const property = fc.asyncProperty(documentOf(syntax), options, async (text, given) => {
    const { parsed, scanned, byScanner } = await parsedAndScanned(text, syntax, given);
    expect(scanned).toEqual(parsed);
    if (parsed.error) return void counts.errors++;
    counts.quads += parsed.quads.length;
    counts.byScanner += byScanner;
  });
  const numRuns = Number(process.env.RIQ_CASES ?? 2000);
  await fc.assert(property, { numRuns, seed: Number(process.env.RIQ_SEED ?? 1) });
  expect(counts.errors).toBeGreaterThan(numRuns / 10);
  expect(counts.byScanner).toBeGreaterThan(counts.quads / 10);
});

test('the scanner takes over again behind a statement that it leaves to n3, and keeps count of the lines', async () => {
  const plain = ':s :p 1, """a\nb""" ;\n  a [ :q ( :x ) ] .\n'.repeat(1000);
  const text = `${HEAD}:g {\n${plain}:s :p "a"@zh_tw .\n${plain}}\n`;
  const { parsed, scanned, byScanner } = await parsedAndScanned(text, 'trig', { skips: true, windowBytes: 5000 });
  expect(scanned).toEqual(parsed);
  expect(scanned.skipped).toEqual([expect.stringMatching(/^3006:10 "zh_tw"/)]);
  expect(byScanner).toBeGreaterThan(11_950);
});

test.each([
  ['a byte that is not UTF-8', Buffer.from(':s :p "\xE9" .\n', 'latin1'), 'line 105, column 8: the byte 0xE9'],
  ['a graph that is not closed', Buffer.from(':g {\n:s :p :o .\n'), 'unclosed graph'],
  ['deep brackets', Buffer.from(`:s :p ${'('.repeat(20_000)}\n`), 'nesting is deeper than the limit'],
])('%s behind scanned lines is named', async (_, end, message) => {
  const text = Buffer.concat([Buffer.from(HEAD + ':s :p :o .\n'.repeat(100)), end]);
  const { parsed, scanned } = await parsedAndScanned(text, 'trig');
  expect(scanned).toEqual(parsed);
  expect(scanned.error).toContain(message);
});
