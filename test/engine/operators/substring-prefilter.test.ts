import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FOLDING_BYTES } from '../../../packages/engine/expressions/substring-prefilter.js';
import { rowsOf, times, workshop } from '../../store/stores.js';

const { storeOf } = workshop();

test('every character outside ASCII with a letter of ASCII in another case has a byte that lets it through', () => {
  const characters = times(0x20000, (at) => String.fromCodePoint(at + 0x80));
  const folding = characters.filter((each) => /[a-z]/iu.test(each + each.toLowerCase() + each.toUpperCase()));
  expect(folding).toEqual(expect.arrayContaining(['ß', 'İ', '\u212a', 'ﬁ']));
  expect(folding.filter((each) => !Buffer.from(each).some((byte) => FOLDING_BYTES.includes(byte)))).toEqual([]);
});

const textOf = (units: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...units), { minLength: 1, maxLength }).map((some) => some.join(''));
const LETTERS = ['a', 'b', 'B', 'k', 's', 'é', 'É', 'ß', '\u212a', '.', '|'];
const REGEX_PARTS = [
  ...['a', 'a', 'b', 'ab', 'k', 'ss', 'é', '.', '\\.', '\\|', '\\w', '\\p{Lu}', '^', '$', '|'],
  ...['?', '*', '+', '+?', '{0,2}', '{2}', '[ab]', '[|(]', '[a-z-[b]]', '(a|b)', '(k(s|\\)))', '(a)\\1'],
];

test.each([
  ['segments', {}],
  ['a global index', { indexedQuads: 100, pageRows: 800 }],
])('on %s, the prefilter loses no match', async (_, indexLimits) => {
  const texts = fc.sample(textOf(LETTERS, 7), { seed: 1, numRuns: 2500 });
  const triples = texts.map((text, at) => `:s :v "${text}"${at % 3 === 0 ? '@en' : ''} .`);
  const store = await storeOf(triples.join('\n'), {}, { indexLimits });
  const search = fc.tuple(fc.constantFrom('?v', 'LCASE(?v)', 'UCASE(STR(?v))'), textOf([...LETTERS, 'SS', 'K'], 3));
  const contains = search.map(([operand, text]) => `CONTAINS(${operand}, "${text}")`);
  const regex = fc
    .tuple(textOf(REGEX_PARTS, 5), fc.constantFrom('', 'i', 'q', 'iq'))
    .map(([pattern, flags]) => `REGEX(?v, ${JSON.stringify(pattern)}, "${flags}")`);
  const conditions = fc.array(fc.oneof(contains, regex, regex), { minLength: 1, maxLength: 2 });
  let matched = 0;
  for (const condition of fc.sample(conditions, { seed: 1, numRuns: 250 }).map((sides) => sides.join(' || '))) {
    const rows = (filter: string) => rowsOf(store, `SELECT (COUNT(*) AS ?n) { ?s :v ?v FILTER (${filter}) }`);
    // No prefilter looks into IF.
    const expected = await rows(`IF(${condition}, true, false)`);
    expect(await rows(condition), condition).toEqual(expected);
    if (expected[0] !== '0') matched++;
  }
  expect(matched).toBeGreaterThan(100);
});
