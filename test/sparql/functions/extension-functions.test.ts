import { describe, expect, test } from 'vitest';
import { cases, parseExpression } from './evaluate-text.js';

describe("Jena's functions", () => {
  cases(`
    afn:localname(<http://a/b#c>) → "c"
    afn:namespace(<http://a/b#c>) → "http://a/b#"
    <http://jena.hpl.hp.com/ARQ/function#localname>(<http://a/b.c>) → "b.c"
    afn:localname(<http://a/12>) → ""
    afn:localname(<http://a/1b>) → "b"
    afn:localname(<http://a/b%C3%A9c>) → "c"
    afn:localname("http://a/b") → error
    afn:localname(<http://a/b>, 1) → error
    afn:bnode(BNODE("x")) → "x"
    afn:strjoin("-", "a", 1, <u:x>) → "a-1-u:x"
    afn:substr("abcd", 1, 3) → "bc"
    afn:substring("abcd"@en, 2) → "cd"@en
    afn:sha1sum(<u:x>) = SHA1("u:x") → true
    afn:max(1, 2.5) → 2.5
    afn:min(1, 2.5) → 1
    afn:e() → 2.718281828459045E0
  `);
});

describe("XPath's functions", () => {
  cases(String.raw`
    fn:string-length("a😀") → 2
    fn:upper-case("a"@en) → "A"@en
    fn:starts-with("ab", "a") → true
    fn:substring-after("a/b", "/") → "b"
    fn:matches("Ab", "^a", "i") → true
    fn:replace("abc", "b", "-") → "a-c"
    fn:concat("a"@en, 1, <x:y>) → "a1x:y"
    fn:substring("abcde", 1.5, 2.6) → "bcd"
    fn:substring("abcde", 0, 3) → "ab"
    fn:substring("abcde", 0e0 / 0, 3) → ""
    fn:substring("abcde", -42, 1e0 / 0) → "abcde"
    fn:normalize-space(" a \t b ") → "a b"
    STRLEN(fn:normalize-unicode("é", "nfd")) → 2
    fn:normalize-unicode("é", "other") → error
    fn:translate("--aaa--", "aba-", "ABC") → "AAA"
    fn:compare("b", "a") → 1
    fn:not("") → true
    fn:boolean(<u:x>) → error
    fn:ceiling(1.2) = 2 → true
    fn:round(2.567, 2) → 2.57
    fn:round(-2.5) = -2 → true
    fn:round(8452, -2) → 8500
    fn:round(35.425e0, 2) → 3.542E1
    fn:round-half-to-even(2.5) = 2 → true
    fn:round-half-to-even(-0.35, 1) → -0.4
    fn:year-from-date("2024-03-01"^^xsd:date) → 2024
    fn:days-from-duration("PT50H"^^xsd:dayTimeDuration) → 2
    fn:dateTime("2024-03-01"^^xsd:date, "12:00:00Z"^^xsd:time) → "2024-03-01T12:00:00Z"^^xsd:dateTime
    fn:adjust-time-to-timezone("12:00:00+02:00"^^xsd:time) → "10:00:00Z"^^xsd:time
    math:pi() → 3.141592653589793E0
    math:sqrt(4) → 2.0E0
    math:sqrt(-1) → "NaN"^^xsd:double
    math:sqrt("4") → error
    math:pow(2, 64) → 18446744073709551616
    math:pow(2, -1) → 5.0E-1
    math:pow(10, 1000000) → "INF"^^xsd:double
    math:exp10(2) → 100
    math:log10(1000) → 3.0E0
    math:atan2(0, -1) = math:pi() → true
  `);
});

test('a function that is a built-in under another name is optimised as that', () => {
  expect(parseExpression('fn:matches(?x, "a")')).toEqual(parseExpression('REGEX(?x, "a")'));
  expect(parseExpression('afn:struuid()')).toEqual(parseExpression('STRUUID()'));
});
