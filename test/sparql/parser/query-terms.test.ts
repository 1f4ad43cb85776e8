import { expect, test } from 'vitest';
import { RDF, XSD } from '../../../packages/rdf/index.js';
import { parseQuery } from '../../../packages/sparql/index.js';

function objectOf(text: string, prologue = 'PREFIX : <http://e/>', base?: string) {
  const { input } = parseQuery(`${prologue} ASK { ?s ?p ${text} }`, { base }).select;
  return input.type === 'bgp' && input.triples.length === 1 ? input.triples[0][2] : input;
}

test.for([
  ['+1', `^${XSD}integer"+1`],
  ['007.', `^${XSD}integer"007`],
  ['-0', `^${XSD}integer"-0`],
  ['+.50', `^${XSD}decimal"+.50`],
  ['1E0', `^${XSD}double"1E0`],
  ['+1.E+0', `^${XSD}double"+1.E+0`],
  ['-.1e-0', `^${XSD}double"-.1e-0`],
  ['TRUE', `^${XSD}boolean"true`],
  ['false.', `^${XSD}boolean"false`],
  ['"a"@EN-gb', '@en-gb"a'],
  [`"a"^^<${XSD}string>`, '"a'],
  ['"01"^^:t', '^http://e/t"01'],
  ['""', '"'],
  ['""""a""\n#"""', '""a""\n#'],
  [String.raw`'\t\b\n\r\f\"\'\\'`, '"\t\b\n\r\f"\'\\'],
  [String.raw`"\u0022\u005Cn\u000A"`, '""\\n\n'],
  [String.raw`"\\u0041\\\u0041"`, '"\\u0041\\A'],
  [String.raw`"\U0000FFFF\U0001F600\uD83D\uDE00"`, '"\uffff😀😀'],
  [String.raw`<http://e/\u00e9\U0001F600\u0023>`, '<http://e/é😀#'],
  ['<http://e/a/../b>', '<http://e/a/../b'],
  [':', '<http://e/'],
  [':.', '<http://e/'],
  [':a.b.', '<http://e/a.b'],
  [String.raw`:a\.b\~.\.`, '<http://e/a.b~..'],
  [String.raw`:%41:\%`, '<http://e/%41:%'],
  [String.raw`:\u0061😀`, '<http://e/a😀'],
  [String.raw`$x\u0078`, '?xx'],
  ['?__proto__', '?__proto__'],
  ['( # nothing\n )', `<${RDF}nil`],
  ['[ # nothing\n ]', '?.b0'],
])('%s keeps its meaning', ([text, term]) => expect(objectOf(text)).toBe(term));

test.for([
  ['BASE <http://e/a/b/c>', '<../d>', 'http://e/a/d'],
  ['BASE <http://e/a?q#f>', '<>', 'http://e/a?q'],
  ['BASE <http://e>', '<a>', 'http://e/a'],
  ['BASE <http://e/a>', '<//f/g>', 'http://f/g'],
  ['BASE <a/> BASE <b/>', '<c>', 'http://given/a/b/c'],
  ['PREFIX p: <a#> BASE <http://e/>', 'p:b', 'http://given/a#b'],
  ['PREFIX p: <x:1> PREFIX p: <x:2>', 'p:', 'x:2'],
  ['PREFIX constructor: <x:>', 'constructor:a', 'x:a'],
  ['PREFIX a.true: <x:>', 'a.true:a', 'x:a'],
  ['\ufeff', '<a>', 'http://given/a'],
])('after %s, %s is %s', ([prologue, text, iri]) => expect(objectOf(text, prologue, 'http://given/')).toBe(`<${iri}`));

test('keywords need no space after them', () => {
  expect(parseQuery('selectdistinct*{?s a1}LIMIT1')).toEqual(parseQuery('SELECT DISTINCT * { ?s a 1 } LIMIT 1'));
});

test('one query leaves nothing behind for the next', () => {
  const text = 'ASK { (1) ?p [ ?q _:a ] }';
  const first = parseQuery(text);
  expect(() => parseQuery('BASE <http://e/> PREFIX e: <a> ASK { [] ')).toThrow(/expected/);
  expect(() => parseQuery('ASK { <a> ?p ?o }')).toThrow(/needs a BASE/);
  expect(() => parseQuery('ASK { e:a ?p ?o }')).toThrow(/not declared/);
  expect(parseQuery(text)).toEqual(first);
});

test('a base must be an absolute IRI', () => {
  for (const base of ['a/b', 'http://e/"']) {
    expect(() => parseQuery('ASK {}', { base })).toThrow(expect.objectContaining({ code: 'INVALID_OPTION' }));
  }
});
