import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { cases, evaluate, expressionOf, show, xsd } from './evaluate-text.js';

describe('terms', () => {
  cases(String.raw`
    isIRI(<urn:a>) && isURI(<urn:a>) && isBlank(BNODE()) && isLiteral("a"^^<urn:t>) → true
    isIRI("urn:a") || isBlank(1) || isLiteral(<urn:a>) → false
    isIRI(?unbound) → error
    isNumeric("NaN"^^xsd:float) → true
    isNumeric("1") || isNumeric("300"^^xsd:byte) → false
    sameTerm(1, 01) → false
    sameTerm(1 + 1, 2) && sameTerm(STRLANG("a", "EN"), "a"@en) → true
    STR(01) → "01"
    STR(1e0 + 1) → "2.0E0"
    STR("a"@en) → "a"
    STR(<urn:a>) → "urn:a"
    STR(BNODE()) → error
    LANG("a"@en-GB) → "en-gb"
    LANG(1) → ""
    LANG(<urn:a>) → error
    DATATYPE("1"^^xsd:int) → xsd:int
    DATATYPE(1 / 1) → xsd:decimal
    DATATYPE(UCASE("a")) → xsd:string
    DATATYPE("a"@en) → rdf:langString
    DATATYPE(<urn:a>) → error
    IRI("urn:a") → <urn:a>
    IRI(<urn:a>) → <urn:a>
    IRI("relative") → error
    IRI("urn:a"@en) → error
    IRI("urn:a b") → error
    IRI("urn:a>") → error
    IRI("urn:a\"") → error
    IRI("urn:a\n") → error
    BNODE("a") → _:a
    BNODE("a"@en) → error
    STRDT("01", xsd:integer) + 1 → 2
    STRDT("a", xsd:string) → "a"
    STRDT("a\"b", <urn:t>) → "a\"b"^^<urn:t>
    STRDT("a"@en, xsd:string) → error
    STRDT("a", "urn:t") → error
    STRDT("a", DATATYPE("a"@en)) → "a"^^rdf:langString
    STRLANG("a", "en-GB") → "a"@en-gb
    STRLANG("a"@en, "de") → error
    STRLANG("a", "") → error
    STRLANG("a", "en-") → error
    STRLANG("a", "en\"") → error
    REGEX(STR(UUID()), "^urn:uuid:[-0-9a-f]{36}$") && STRLEN(STRUUID()) = 36 → true
    RAND() >= 0 && RAND() < 1 && DATATYPE(RAND()) = xsd:double → true
  `);

  test('IRI resolves against the base', () => {
    expect(show(expressionOf('IRI("../c")', 'http://host/a/b/')({}))).toBe('<http://host/a/c>');
  });
});

describe('strings', () => {
  cases(String.raw`
    STRLEN("a😀é"@en) → 3
    STRLEN(1) → error
    SUBSTR("a😀bc"@en, 2, 2) → "😀b"@en
    SUBSTR("😀bc", 2) → "bc"
    SUBSTR("abc", 0, 2) → "a"
    SUBSTR("abc", -5) → "abc"
    SUBSTR("abc", 2, -1) → ""
    SUBSTR("abc", 2, 0) → ""
    SUBSTR("abc", 99999999999999999999) → ""
    SUBSTR("abc", -99999999999999999999, 100000000000000000002) → "ab"
    SUBSTR("abc", 1.5) → error
    SUBSTR("abc", 1, ?unbound) → error
    UCASE("straße"@de) → "STRASSE"@de
    LCASE("ÉA") → "éa"
    STRSTARTS("ab"@en, "a") && STRENDS("ab"@en, "b"@en) && CONTAINS("ab", "") → true
    STRSTARTS("ab", "b") || STRENDS("ab", "a") || CONTAINS("ab", "c") → false
    CONTAINS("ab", "a"@en) → error
    CONTAINS("ab"@de, "a"@en) → error
    CONTAINS(<urn:a>, "a") → error
    STRBEFORE("abcb"@en, "b") → "a"@en
    STRBEFORE("abc"@en, "") → ""@en
    STRBEFORE("abc"@en, "x") → ""
    STRAFTER("abcb"@en, "b") → "cb"@en
    STRAFTER("abc"@en, "") → "abc"@en
    STRAFTER("abc"@en, "x") → ""
    CONCAT() → ""
    CONCAT("a"@en, "b"@en) → "ab"@en
    CONCAT("a"@en, "b", "c"@en) → "abc"
    CONCAT("a"@en, "b"@de) → "ab"
    CONCAT("a", 1) → error
    ENCODE_FOR_URI("a b/é~-_.!'()*"@en) → "a%20b%2F%C3%A9~-_.%21%27%28%29%2A"
    LANGMATCHES("en-GB", "EN") && LANGMATCHES("en", "en") && LANGMATCHES("de", "*") → true
    LANGMATCHES("eng", "en") || LANGMATCHES("en", "en-GB") || LANGMATCHES("", "*") → false
    LANGMATCHES("en"@en, "en") → error
    MD5("a"@en) → error
  `);

  test.each(['md5', 'sha1', 'sha256', 'sha384', 'sha512'])('%s hashes UTF-8', (name) => {
    expect(evaluate(`${name}("é")`)).toBe(`"${createHash(name).update(Buffer.of(0xc3, 0xa9)).digest('hex')}"`);
  });

  test.each(['CONCAT(?x, ?x)', 'REPLACE("aa", "a", ?x, "q")'])('%s fails the query if it grows too long', (text) => {
    const row = { x: xsd('string', 'x'.repeat(30_000_000)) };
    expect(() => evaluate(text, row)).toThrow(expect.objectContaining({ code: 'MEMORY_LIMIT' }));
  });
});

describe('dates', () => {
  cases(String.raw`
    YEAR("2010-12-31T23:58:07.250-08:00"^^xsd:dateTime) → 2010
    MONTH("2010-12-31T23:58:07.250-08:00"^^xsd:dateTime) → 12
    DAY("2010-12-31T23:58:07.250-08:00"^^xsd:dateTime) → 31
    HOURS("2010-12-31T23:58:07.250-08:00"^^xsd:dateTime) → 23
    MINUTES("2010-12-31T23:58:07.250-08:00"^^xsd:dateTime) → 58
    SECONDS("2010-12-31T23:58:07.250-08:00"^^xsd:dateTime) → 7.25
    SECONDS("2010-12-31T23:58:07Z"^^xsd:dateTime) → "7"^^xsd:decimal
    YEAR("2010-12-31T24:00:00"^^xsd:dateTime) → 2011
    DAY("2012-02-28T24:00:00"^^xsd:dateTime) → 29
    HOURS("2010-12-31T24:00:00"^^xsd:dateTime) → 0
    YEAR("-0044-03-15"^^xsd:date) → -44
    DAY("-0044-03-15-05:00"^^xsd:date) → 15
    YEAR("12345678901234567890"^^xsd:gYear) → 12345678901234567890
    MONTH("2010"^^xsd:gYear) → error
    HOURS("2010-01-01"^^xsd:date) → error
    YEAR("2010-01-01") → error
    TIMEZONE("2010-01-01T00:00:00-05:30"^^xsd:dateTime) → "-PT5H30M"^^xsd:dayTimeDuration
    TIMEZONE("2010-01-01T00:00:00+00:30"^^xsd:dateTime) → "PT30M"^^xsd:dayTimeDuration
    TIMEZONE("2010-01-01T00:00:00-00:00"^^xsd:dateTime) → "PT0S"^^xsd:dayTimeDuration
    TIMEZONE("2010-01-01T00:00:00"^^xsd:dateTime) → error
    TZ("2010-01-01T00:00:00-05:00"^^xsd:dateTime) → "-05:00"
    TZ("2010-01-01Z"^^xsd:date) → "Z"
    TZ("2010-01-01T00:00:00"^^xsd:dateTime) → ""
  `);
});

describe('casts', () => {
  cases(String.raw`
    xsd:string(<urn:a>) → "urn:a"
    xsd:string(" a "@en) → " a "
    xsd:string("a"^^<urn:t>) → "a"
    xsd:string(01) → "1"
    xsd:string(1.0) → "1"
    xsd:string("0"^^xsd:boolean) → "false"
    xsd:string(1e-6) → "0.000001"
    xsd:string(1e-7) → "1.0E-7"
    xsd:string(1e5) → "100000"
    xsd:string(1e6) → "1.0E6"
    xsd:string(-0e0) → "-0"
    xsd:string("0.1"^^xsd:float) → "0.1"
    xsd:string("+INF"^^xsd:float) → "INF"
    xsd:string("1999-12-31T24:00:00.0+00:00"^^xsd:dateTime) → "2000-01-01T00:00:00Z"
    xsd:string("x"^^xsd:integer) → error
    xsd:string(BNODE()) → error
    xsd:boolean(" 1\n") → true
    xsd:boolean("0"^^xsd:boolean) → false
    xsd:boolean(-0.5) → true
    xsd:boolean("NaN"^^xsd:double) → false
    xsd:boolean("0.0") → error
    xsd:boolean("x"^^xsd:boolean) → error
    xsd:integer(" +01 ") → 1
    xsd:integer(-2.9) → -2
    xsd:integer(-0.9e0) → 0
    xsd:integer(1e23) → 99999999999999991611392
    xsd:integer(true) → 1
    xsd:integer("1.0") → error
    xsd:integer("1 2") → error
    xsd:integer("\u00A01") → error
    xsd:integer("1"@en) → error
    xsd:integer("INF"^^xsd:double) → error
    xsd:integer(<urn:a>) → error
    xsd:byte(127.9) → "127"^^xsd:byte
    xsd:byte(128) → error
    xsd:unsignedInt("007") → "7"^^xsd:unsignedInt
    xsd:positiveInteger(0.5) → error
    xsd:decimal("+33.3300") → 33.33
    xsd:decimal(1) → 1.0
    xsd:decimal(0.1e0) → 0.1
    xsd:decimal("1.5e-7"^^xsd:float) → 0.00000015
    xsd:decimal("1e0") → error
    xsd:decimal("NaN"^^xsd:float) → error
    xsd:double("-10.2E3") → -1.02E4
    xsd:double("0.1"^^xsd:float) → 1.0000000149011612E-1
    xsd:double(false) → 0.0E0
    xsd:float(0.1e0) → "1.0E-1"^^xsd:float
    xsd:float(1e39) → "INF"^^xsd:float
    xsd:float("2000"^^xsd:gYear) → error
    xsd:dateTime(" 2002-10-10T17:00:00.50+02:00 ") → "2002-10-10T17:00:00.5+02:00"^^xsd:dateTime
    xsd:dateTime("2002-10-10Z"^^xsd:date) → "2002-10-10T00:00:00Z"^^xsd:dateTime
    xsd:dateTime("2002-10-10") → error
    xsd:date("2002-10-10T23:00:00-05:00"^^xsd:dateTime) → "2002-10-10-05:00"^^xsd:date
    xsd:date("2002-02-30") → error
    xsd:date("2002"^^xsd:gYear) → error
    xsd:gYear("-0044-03-15"^^xsd:date) → "-0044"^^xsd:gYear
    xsd:gYear(2002) → error
  `);
});
