import { describe, expect, test } from 'vitest';
import { iri, XSD } from '../../../packages/rdf/index.js';
import { unsupportedFunction } from '../../../packages/sparql/index.js';
import { cases, conditionOf, evaluate, expressionOf, show, xsd } from './evaluate-text.js';

describe('arithmetic', () => {
  cases(String.raw`
    01 + 2 → 3
    1.0 + 2 → 3.0
    0.1 + 0.2 → 0.3
    0.1e0 + 0.2 → 3.0000000000000004E-1
    "0.1"^^xsd:float + 0.2 → "3.0E-1"^^xsd:float
    "1"^^xsd:float + 1e0 → 2.0E0
    "127"^^xsd:byte + "1"^^xsd:byte → 128
    9007199254740991 + 2 → 9007199254740993
    9007199254740993 - 9007199254740992 → 1
    94906267 * 94906267 → 9007199515875289
    1.5 * 1.5 - 3 → -0.75
    4 / 2 → 2.0
    1 / 8 → 0.125
    -2 / 3 → -0.666666666666666666666667
    1 / 3000 → 0.000333333333333333333333333
    1 / 1099511627776 → 0.0000000000009094947017729282379150390625
    10 / 0.01 → 1000.0
    1 / 0 → error
    1.0 / 0.0 → error
    1 / 0e0 → "INF"^^xsd:double
    1e0 / (0 * -1) → "INF"^^xsd:double
    0e0 / 0 → "NaN"^^xsd:double
    "3e38"^^xsd:float * -2 → "-INF"^^xsd:float
    -(0e0) → -0.0E0
    -(0) → 0
    -"-128"^^xsd:byte → 128
    +"01"^^xsd:int → 1
    +"1" → error
    "1" + 1 → error
    "x"^^xsd:integer + 1 → error
    ?unbound + 1 → error
    ABS(-1.50) → 1.5
    ABS(-0e0) → 0.0E0
    CEIL(-1.6) → "-1"^^xsd:decimal
    CEIL(-0.5) → "0"^^xsd:decimal
    CEIL(-0.5e0) → -0.0E0
    FLOOR(-1.6) → "-2"^^xsd:decimal
    FLOOR("7"^^xsd:int) → 7
    ROUND(2.5) → "3"^^xsd:decimal
    ROUND(-2.5) → "-2"^^xsd:decimal
    ROUND(0.499999999999999999999999) → "0"^^xsd:decimal
    ROUND(0.49999999999999994e0) → 0.0E0
    ROUND("-2.5"^^xsd:float) → "-2.0E0"^^xsd:float
    ROUND("1") → error
  `);

  test.each([
    ['9'.repeat(5000), true],
    ['9'.repeat(5001), false],
    [`0.${'0'.repeat(5000)}1`, false],
  ])('a product overflows beyond 10,000 digits (%#)', (text, fits) => {
    expect(evaluate('?x * ?x', { x: xsd('decimal', text) }) !== 'error').toBe(fits);
  });
});

describe('comparison', () => {
  cases(String.raw`
    1 = 01 → true
    1 = 1.0e0 → true
    0e0 = -0e0 → true
    0.1 = 0.1e0 → true
    0.1 = "0.1"^^xsd:float → true
    0.1e0 < "0.1"^^xsd:float → true
    9007199254740993 > 9007199254740992 → true
    9007199254740993 = 9007199254740992e0 → true
    16777217.00000000000001 = "16777218"^^xsd:float → true
    1 <= 1 && 1 >= 1 && !(1 < 1) && !(1 > 1) → true
    "NaN"^^xsd:double = "NaN"^^xsd:double → false
    "NaN"^^xsd:double != "NaN"^^xsd:double → true
    "NaN"^^xsd:double <= 1 || "NaN"^^xsd:double >= 1 → false
    "B" < "a" → true
    "\uFFFF" < "😀" → true
    "a"@en < "b"@en → error
    "a"@en = "a"@EN → true
    "a"@en = "a"@de → false
    "a"@en = "a" → false
    false < true → true
    "1"^^xsd:boolean = true → true
    <urn:a> = <urn:a> → true
    <urn:a> != <urn:b> → true
    <urn:a> <= <urn:a> → error
    1 = "1" → false
    1 < "1" → error
    "a"^^<urn:t> = "a"^^<urn:t> → true
    "a"^^<urn:t> = "b"^^<urn:t> → error
    "a"^^<urn:t> != "a" → error
    "a"^^<urn:t> != "a"@en → true
    "a"^^<urn:t> != <urn:a> → true
    1 = "x"^^xsd:integer → error
    ?unbound = ?unbound → error
    "2000-01-01T00:00:00Z"^^xsd:dateTime = "1999-12-31T19:00:00.0-05:00"^^xsd:dateTime → true
    "1999-12-31T24:00:00"^^xsd:dateTime = "2000-01-01T00:00:00"^^xsd:dateTime → true
    "2000-01-01T00:00:00Z"^^xsd:dateTime < "2000-01-01T00:00:00.0000000001Z"^^xsd:dateTime → true
    "2000-01-01T00:00:00Z"^^xsd:dateTime = "2000-01-01T00:00:00"^^xsd:dateTime → error
    "2000-01-01T00:00:00Z"^^xsd:dateTime < "2000-01-01T14:00:00"^^xsd:dateTime → error
    "2000-01-01T00:00:00Z"^^xsd:dateTime < "2000-01-01T14:00:00.0000001"^^xsd:dateTime → true
    "2000-01-01T14:00:00Z"^^xsd:dateTime > "2000-01-01T00:00:00"^^xsd:dateTime → error
    "2000-01-01T14:00:01Z"^^xsd:dateTime != "2000-01-01T00:00:00"^^xsd:dateTime → true
    "2000-01-02Z"^^xsd:date > "2000-01-01"^^xsd:date → true
    "2000-01-02+12:00"^^xsd:date = "2000-01-01-12:00"^^xsd:date → true
    "2000-01-01"^^xsd:date = "2000-01-01T00:00:00"^^xsd:dateTime → false
    "1999-01-01"^^xsd:date < "2000-01-01T00:00:00"^^xsd:dateTime → error
    "9999"^^xsd:gYear < "10000"^^xsd:gYear → true
    "2000"^^xsd:gYear > 1999 → error
  `);
});

describe('logic', () => {
  cases(String.raw`
    ?error || true → true
    ?error || false → error
    false || false || 0 → false
    ?error && false → false
    true && ?error → error
    1 && "a" && "a"@en && "INF"^^xsd:float → true
    !?error → error
    !"" && !""@en && !0.0 && !-0e0 && !"NaN"^^xsd:double → true
    !"x"^^xsd:boolean && !"300"^^xsd:byte → true
    !<urn:a> → error
    !"a"^^<urn:t> → error
    !"2000"^^xsd:gYear → error
    IF(1, 01, 1 / 0) → 01
    IF("", 1 / 0, 2) → 2
    IF(1 / 0, 1, 2) → error
    COALESCE(?unbound, 1 / 0, 3, 4) → 3
    COALESCE() → error
    BOUND(?unbound) → false
    2 IN (1, 2.0) → true
    2 IN (<urn:a>, "2") → false
    2 IN (1 / 0, 2) → true
    2 IN (?unbound, 2) → true
    2 IN (3, 1 / 0) → error
    2 NOT IN (3, ?unbound) → error
    2 NOT IN (1 / 0, 2) → false
    2 NOT IN (3) → true
    ?unbound IN (1) → error
    ?unbound NOT IN () → true
  `);

  test.each(['true || ?x', 'false && ?x', 'IF(true, 1, ?x)', 'COALESCE(1, ?x)', '1 IN (1, ?x)'])(
    '%s does not read ?x',
    (text) => {
      const row = Object.defineProperty({}, 'x', { get: () => expect.unreachable() });
      expect(evaluate(text, row)).not.toBe('error');
    },
  );

  test('a condition gives the effective boolean value', () => {
    const rows = [{ x: xsd('integer', '2') }, { x: xsd('string', '') }, {}];
    expect(rows.map(conditionOf('?x'))).toEqual([true, false, undefined]);
    expect(rows.map(conditionOf('BOUND(?x)'))).toEqual([true, true, false]);
  });

  test('lists may have tens of thousands of operands', () => {
    const numbers = Array.from({ length: 20_000 }, (_, index) => index);
    const row = { x: xsd('integer', '19999') };
    expect(conditionOf(numbers.map((number) => `?x = ${number}`).join(' || '))(row)).toBe(true);
    expect(conditionOf(numbers.map((number) => `?x != ${number}`).join(' && '))(row)).toBe(false);
    expect(conditionOf(`?x IN (${numbers.join()})`)(row)).toBe(true);
    expect(evaluate(`STRLEN(CONCAT(${numbers.map(() => '"a"').join()}))`)).toBe('20000');
  });
});

describe('a compiled expression', () => {
  test('computes a constant once', () => {
    const constant = expressionOf('CONCAT("a", STR(1 + 2))');
    expect(constant({})).toBe(constant({}));
  });

  test.each(['RAND() + 1', 'STR(UUID())', 'STRUUID()'])('computes %s anew', (text) => {
    const volatile = expressionOf(text);
    expect(show(volatile({}))).not.toBe(show(volatile({})));
  });

  test('keeps neither NOW nor EXISTS from an earlier query', () => {
    const rows = [2001, 2002].map((year) => ({ now: xsd('dateTime', `${year}-01-01T00:00:00Z`), exists: year > 2001 }));
    expect(rows.map(expressionOf('YEAR(NOW())')).map(show)).toEqual(['2001', '2002']);
    expect(rows.map(conditionOf('2001 IN (YEAR(NOW()))'))).toEqual([true, false]);
    expect(rows.map(expressionOf('STR(EXISTS {})')).map(show)).toEqual(['"false"', '"true"']);
    expect(rows.map(conditionOf('NOT EXISTS {}'))).toEqual([true, false]);
  });
});

describe('unsupported functions', () => {
  cases(String.raw`
    <urn:unknown>(1) → error
    xsd:integer() → error
    xsd:integer(1, 2) → error
  `);

  test.each([
    [iri('urn:unknown'), 1, true],
    [iri(`${XSD}integer`), 2, true],
    [iri(`${XSD}integer`), 1, false],
    ['<', 2, false],
    ['<=', 2, false],
    ['coalesce', 0, false],
  ])('%s with %i arguments: %s', (name, count, unsupported) => {
    expect(unsupportedFunction(name, count)).toBe(unsupported);
  });
});
