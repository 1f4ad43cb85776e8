import { beforeAll, expect, test } from 'vitest';
import { ROW_SYNTAXES } from '../../packages/rdf/index.js';
import { EX, PREFIXES, textOf, times, workshop } from './stores.js';

const { storeOf } = workshop();
let store;

beforeAll(async () => {
  store = await storeOf(String.raw`
    :row1 :v :x . :row2 :v "a,\"b\"\n<&>" . :row3 :v "é"@FR . :row4 :v 01 . :row5 :v "2020"^^xsd:gYear . :row6 :w 1 .`);
});

const ALL = 'SELECT ?v ?s { ?s ?p ?o OPTIONAL { ?s :v ?v } } ORDER BY ?s';
const as = (format, query = ALL, from = store) => textOf(from.serialize(PREFIXES + query, { format }));
const valuesQuery = (terms: string[]) => `SELECT ?v { VALUES ?v { ${terms.join(' ')} } }`;

test('CSV has bare values, quotes where needed, and CRLF', async () => {
  const cells = [`${EX}x`, '"a,""b""\n<&>"', 'é', '01', '2020', ''];
  expect(await as('csv')).toBe(`v,s\r\n${cells.map((cell, at) => `${cell},${EX}row${at + 1}\r\n`).join('')}`);
});

test('TSV has terms as in Turtle', async () => {
  const cells = [
    `<${EX}x>`,
    String.raw`"a,\"b\"\n<&>"`,
    '"é"@fr',
    '01',
    '"2020"^^<http://www.w3.org/2001/XMLSchema#gYear>',
    '',
  ];
  expect(await as('tsv')).toBe(`?v\t?s\n${cells.map((cell, at) => `${cell}\t<${EX}row${at + 1}>\n`).join('')}`);
});

test('the table aligns wide characters, and shows control characters as escapes', async () => {
  const table = await as('table', String.raw`SELECT * { VALUES (?a ?b) { ("日本" :x) ("\u001B[0m\u009B" UNDEF) } }`);
  expect(table.split('\n')).toEqual([
    'a                 │ b',
    '──────────────────┼───',
    '"日本"            │ :x',
    String.raw`"\u001B[0m\u009B" │`,
    '(2 rows)',
    '',
  ]);
});

test.each([
  ['"=1+1"', `"'=1+1"`],
  ['"+cmd"', `"'+cmd"`],
  ['"-2+3"', `"'-2+3"`],
  ['"@SUM(A1)"', `"'@SUM(A1)"`],
  ['" =1"', `"' =1"`],
  ['"\\t1"', `"'\t1"`],
  ['"＝1"', `"'＝1"`],
  ['"a;=1"', `"a;'=1"`],
  ['"=1"^^xsd:integer', `"'=1"`],
  ['-5', '-5'],
  ['"é, \\"b\\""', '"é, ""b"""'],
])('a spreadsheet gets %s as %s', async (term, cell) => {
  expect(await as('spreadsheet', valuesQuery([term]))).toBe(`\uFEFFv\r\n${cell}\r\n`);
});

test('XML refuses a character that it cannot hold', async () => {
  for (const text of ['"\\u0001"', '"\\uFFFF"'])
    await expect(as('xml', valuesQuery([text]))).rejects.toMatchObject({ code: 'UNSUPPORTED' });
});

test.each(['json', 'xml', 'csv', 'tsv'])(
  "%s from the dictionary's bytes is the same as from each term's text",
  async (format) => {
    const starts = [
      '<urn:',
      '"',
      '@en"',
      '@en-gb"',
      '^urn:t"',
      '^urn:t&u"',
      '^urn:\uE000"',
      '^http://www.w3.org/2001/XMLSchema#integer"',
    ];
    const texts = ['', '1', 'a,b', 'a&b', 'é😀¿', '\uE000', '\x7f', 'long'.repeat(100), 'a"b', 'a\\b', 'a\nb', '<>'];
    const terms = starts.flatMap((start) =>
      texts.slice(0, start === '<urn:' ? 6 : undefined).map((text) => start + text),
    );
    const mixed = times(5000, (at) => terms[(at * 31) % terms.length]);
    const data = mixed.map((term, at) => `:s${at} :at ${at} ; :v ${ROW_SYNTAXES.tsv.cell('v', term)} .`);
    const syntax = ROW_SYNTAXES[format];
    const rows = mixed.map((term) => syntax.rowStart + syntax.cell('v', term) + syntax.rowEnd);
    const from = await storeOf(data.join('\n'));
    const expected = syntax.head(['v']) + rows.join(syntax.betweenRows) + syntax.tail;
    expect(await as(format, 'SELECT ?v { ?s :at ?at ; :v ?v } ORDER BY ?at', from)).toBe(expected);
    const unsorted = await as(format, 'SELECT ?v { ?s :v ?v }', from);
    const lines = (text: string) =>
      text
        .split('\n')
        .map((line) => line.replace(/,$/, ''))
        .sort();
    expect(lines(unsorted)).toEqual(lines(expected));
  },
);
