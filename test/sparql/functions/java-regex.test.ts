import { describe, expect, test } from 'vitest';
import { stringValue } from '../../../packages/rdf/index.js';
import { regexLiterals } from '../../../packages/sparql/index.js';
import { cases, evaluate } from './evaluate-text.js';

const matches = (text: string, pattern: string, flags = '') =>
  evaluate('REGEX(?t, ?p, ?f)', { t: stringValue(text), p: stringValue(pattern), f: stringValue(flags) });

const r = String.raw;

test.each<[pattern: string, flags: string, hit: string, miss: string]>([
  [r`\bfox\b`, '', 'red fox', 'foxes'],
  [r`\bcafé\b`, '', 'un café.', 'cafés'],
  [r`\Box`, '', 'fox', 'ox'],
  ['(?i)FOX', '', 'red fox', 'red cat'],
  ['(?i)É', '', 'É', 'é'],
  ['(?iu)É', '', 'é', 'e'],
  [r`\bÉ`, 'i', 'é', 'e'],
  ['a(?i)b|c', '', 'C', 'AB'],
  ['(?i:a)b', '', 'Ab', 'AB'],
  [r`(?-i)a\b`, 'i', 'a', 'A'],
  ['red(?! cat)', '', 'red fox', 'red cat'],
  ['(?<=red )fox', '', 'red fox', 'a fox'],
  [r`red\u0020fox`, '', 'red fox', 'redfox'],
  [r`\x41\0102\x{1F600}\uD83D\uDE00\cJ`, '', 'AB😀😀\n', 'AB😀\n'],
  [r`a\/b`, '', 'a/b', r`a\b`],
  [r`\_\:\ \"`, '', '_: "', '_:"'],
  ['a]}', '', 'a]}', 'a'],
  [r`\Q.*\E+$`, '', '.**', 'ab'],
  [r`\Aa\z`, '', 'a', 'a\n'],
  [r`\Aa$`, '', 'a\r\n', 'a\n\n'],
  ['(?m)^b$', '', 'a\rb\r', 'ab'],
  ['(?s)a.b', '', 'a\nb', 'ab'],
  ['(?x) a b # c', '', 'ab', 'a b'],
  [r`\A\w+\z`, '', 'a_1', 'é'],
  [r`(?U)\A\w+\z`, '', 'é', '-'],
  [r`a\h\R\v`, '', 'a\u00a0\r\n\n', 'a\n\n\n'],
  ['[a-z&&[^aeiou]]', '', 'b', 'e'],
  ['[^a[0-9]]', '', 'b', '1'],
  ['[]a]', '', ']', 'b'],
  [r`\p{Alpha}\p{Punct}\P{Digit}`, '', 'a!b', 'a!1'],
  [r`\p{IsGreek}\b`, '', 'λ', 'l'],
  [r`\p{InCyrillic}\pL`, '', 'жa', 'ж1'],
  ['a*+a|b', '', 'b', 'aa'],
  ['(?>a|ab)c', '', 'ac', 'abc'],
  [r`(?<twice>\w)++\k<twice>|x`, '', 'x', 'aa'],
  [r`(?i)(a)\1`, '', 'aA', 'ab'],
])('%j with flags %j matches %j, not %j', (pattern, flags, hit, miss) => {
  expect([matches(hit, pattern, flags), matches(miss, pattern, flags)]).toEqual(['true', 'false']);
});

test.each([
  [r`^\w+$`, 'é+', 'a_b'],
  ['^[a&&b]$', '&', 'c'],
  ['^[a-c-[b]]$', 'a', 'b'],
  ['a$', 'a', 'a\n'],
])('%j, which XPath accepts, keeps its meaning there', (pattern, hit, miss) => {
  expect([matches(hit, pattern), matches(miss, pattern)]).toEqual(['true', 'false']);
});

describe('REPLACE gives what Jena gives', () => {
  cases(r`
    REPLACE("http://a/b", "[^/]*$", "") → "http://a/"
    REPLACE("http://a/b", "[^/]*$", "X") → "http://a/X"
    REPLACE("abc", "b*", "-") → "-a-c"
    REPLACE("", "x*", "-") → "-"
    REPLACE("abc"@en, "$", "-") → "abc-"@en
    REPLACE("😀b", "b?", "-") → "-😀-"
    REPLACE("a b", "\\b", "-") → "-a b"
    REPLACE("ab", "(?>a)(b)?+", "[$1]") → "[b]"
    REPLACE("ab", "(?<first>a)(b)", "$2${'$'}{first}") → "ba"
    REPLACE("a", "a", "\\/\\.") → "/."
  `);
});

test.each([
  ['^abc?d', '', ['ab'], 'ab', false],
  ['^ab+c|x(yz)', '', ['ab', 'x'], '', false],
  ['^a', 'm', ['a'], '', false],
  ['^a.', 'q', ['^a.'], '', false],
  [r`\bred\u0020fox\b`, '', ['red fox'], '', false],
  [r`^ab\Q\E*c`, '', ['a'], 'a', false],
  ['^ab(?i)cd', '', ['abcd'], '', true],
  ['(?!abc)d', '', ['d'], '', false],
  ['(?x)^a b # cd', '', ['ab'], 'ab', false],
])('every match of %j with flags %j has one of %j', (pattern, flags, required, prefix, ignoresCase) => {
  expect(regexLiterals(pattern, flags)).toEqual({ required, prefix, ignoresCase });
});
