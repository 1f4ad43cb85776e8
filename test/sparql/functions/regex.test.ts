import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compile } from 'xspattern';
import { cases, conditionOf, evaluate, xsd } from './evaluate-text.js';

const regex = conditionOf('REGEX(?text, ?pattern, ?flags)');
const matches = (text, pattern, flags = '') =>
  regex({ text: xsd('string', text), pattern: xsd('string', pattern), flags: xsd('string', flags) });

test.each([
  ['', '', 'a', undefined],
  ['^.$', '', '😀', '\r'],
  ['^.$', '', '\u2028', '\n'],
  ['^.$', 's', '\n', ''],
  ['^b$', '', 'b', 'b\n'],
  ['^b$', 'm', 'a\nb\nc', 'a\rb\rc'],
  ['^$', 'm', 'a\n\nb', 'a\n'],
  ['^*a$?', '', 'ba', 'b'],
  ['\\d', '', '٣', 'a'],
  ['\\w', '', 'é', '_'],
  ['\\s', '', '\t', '\u00a0'],
  ['[^\\S\\n]', '', ' ', '\n'],
  ['^\\i\\c*$', '', '_a-1.é', '1a'],
  ['\\I\\C', '', '1 ', '11'],
  ['[a-z-[aeiou]]', '', 'b', 'e'],
  ['^[a-z-[a-f-[c]]]+$', '', 'cx', 'cd'],
  ['[^a-[b]]', '', 'c', 'b'],
  ['^[-a][b-][\\w-.]$', '', '---', '--,'],
  ['[a^$.]', '', '^', 'b'],
  ['\\-\\^\\$\\[\\\\/', '', '-^$[\\/', '-'],
  ['\\p{Lu}\\P{L}', '', 'É1', 'é1'],
  ['\\p{IsCyrillic}', '', 'ж', 'a'],
  ['[\\P{IsBasicLatin}]', '', '\u0080', '\u007f'],
  ['(a|b)\\1', '', 'bb', 'ab'],
  ['(a)\\10', '', 'aa0', 'aa'],
  [`${'(a)'.repeat(9)}(b)\\10`, '', `${'a'.repeat(9)}bb`, `${'a'.repeat(9)}ba0`],
  ['^(?:ab){2,3}?$', '', 'abab', 'ab'],
  ['É[a-c]', 'i', 'éB', 'eB'],
  ['[^q]', 'i', 'a', 'Q'],
  ['[A-Z-[IO]]', 'i', 'a', 'i'],
  ['(a)\\1', 'i', 'aA', 'ab'],
  ['a\\p{Lu}', 'i', 'AB', 'Ab'],
  ['^[x-z\\p{Lu}]+$', 'i', 'Ay', 'ay'],
  ['[^k\\p{N}]', 'i', 'a', 'K'],
  ['a b\n{ 2 }', 'x', 'abb', 'a bb'],
  ['a[ ]b', 'x', 'a b', 'ab'],
  ['\\[ a\\ s#', 'x', '[a #', '[as#'],
  ['^a.[ \\', 'qx', '^a.[ \\', 'ab'],
  ['a+', 'iq', 'A+', 'aa'],
])('%j with flags %j matches %j, not %j', (pattern, flags, hit, miss) => {
  expect(matches(hit, pattern, flags)).toBe(true);
  if (miss !== undefined) expect(matches(miss, pattern, flags)).toBe(false);
});

test.each(
  String.raw`( ) [ { * a** a{2,1} a{,1} [] [^] [b-a] [a-\d] \ \0 \1 [\1] \y (?<n>a)(?<n>b) \k<n> (?z) \G \X
    \p{Foo} \p{IsNowhere} \p{L`.split(/\s+/),
)('the pattern %s is an error', (pattern) => {
  expect(matches('a', pattern)).toBeUndefined();
});

test('a pattern too large for the matcher fails the query', () => {
  expect(() => matches('a', '(a)'.repeat(100_000))).toThrow(expect.objectContaining({ code: 'QUERY_TOO_LARGE' }));
});

test('random patterns match as they do in xspattern', () => {
  const atom = fc.constantFrom(
    ...String.raw`a b 😀 . \n \- \w \W \s \S \d \i \C \p{Lu} [^a] [a-c-[b]] [^\w-[ ]]`.split(/ (?!])/),
  );
  const { pattern } = fc.letrec((tie) => ({
    piece: fc
      .tuple(
        fc.oneof(
          { maxDepth: 2 },
          atom,
          tie('pattern').map((inner) => `(${inner})`),
        ),
        fc.constantFrom('', '', '?', '*', '+', '{1,2}'),
      )
      .map((parts) => parts.join('')),
    pattern: fc
      .array(fc.array(tie('piece'), { minLength: 1, maxLength: 2 }), { minLength: 1, maxLength: 2 })
      .map((branches) => branches.map((pieces) => pieces.join('')).join('|')),
  }));
  const text = fc.string({ unit: fc.constantFrom(...'abcB1 -_\n😀'), maxLength: 3 });
  fc.assert(
    fc.property(pattern, fc.array(text, { minLength: 5 }), (source, texts) => {
      const expected = compile(source);
      for (const each of texts) expect(matches(each, `^(${source})$`), JSON.stringify(each)).toBe(expected(each));
    }),
    { seed: 1, numRuns: 300 },
  );
});

describe('REGEX and REPLACE', () => {
  cases(String.raw`
    REGEX("abc"@en, "b") → true
    REGEX("abc", "b"@en) → error
    REGEX(<urn:b>, "b") → error
    REGEX("abc", "b", "g") → error
    REPLACE("banana"@en, "an", "-") → "b--a"@en
    REPLACE("aAa", "a+?", "b", "i") → "bbb"
    REPLACE("a😀", ".", "x") → "xx"
    REPLACE("a\nb", "^.", "x", "m") → "x\nx"
    REPLACE("abc", "(a)|(b)", "[$2$1$0]") → "[aa][bb]c"
    REPLACE("a", "(a)", "$10 $01 $5 $55") → "a0 a  5"
    REPLACE("abcdefghij", "(.)(.)(.)(.)(.)(.)(.)(.)(.)(.)", "$10$11") → "ja1"
    REPLACE("a", "a", "\\$&\\\\") → "$&\\"
    REPLACE("a.", ".", "$1\\", "q") → "a$1\\"
    REPLACE("a", "a", "$") → error
    REPLACE("a", "a", "\\n") → error
    REPLACE("a", "b*", "c") → "ca"
    REPLACE("a", "a", "b"@en) → error
    REPLACE(1, "1", "2") → error
  `);

  test('the replacement may come from the row', () => {
    expect(evaluate('REPLACE("ab", "(a)", ?x)', { x: xsd('string', '$1$1') })).toBe('"aab"');
  });
});
