import { describe, expect, test } from 'vitest';
import { compareValues, Family, orderKey, typedLiteral, XSD } from '../../../packages/rdf/index.js';
import { createAccumulator } from '../../../packages/sparql/index.js';
import { cases, evaluate, expressionOf, show, xsd } from './evaluate-text.js';

const TYPES = {
  dt: 'dateTime',
  d: 'date',
  t: 'time',
  ym: 'yearMonthDuration',
  dtd: 'dayTimeDuration',
  dur: 'duration',
};

/** Spells out `d"2020-01-01"` and its like. */
const spelled = (text: string) =>
  text.replace(/\b(dtd|dur|dt|ym|d|t)("[^"]*")/g, (_, type, form) => `${form}^^xsd:${TYPES[type]}`);

describe('arithmetic', () => {
  cases(
    spelled(`
    dt"2024-03-02T09:00:00Z" - dt"2024-03-01T08:00:00Z" → dtd"P1DT1H"
    dt"2024-03-01T00:00:00.25+01:00" - dt"2024-03-01T00:00:00Z" → dtd"-PT59M59.75S"
    dt"2024-03-01T12:00:00" - dt"2024-03-01T12:00:00+02:00" → dtd"PT2H"
    dt"2024-03-01T12:00:00Z" - d"2024-02-28" → dtd"P2DT12H"
    d"2000-03-01" - d"1900-03-01" → dtd"P36525D"
    t"11:12:00Z" - t"04:00:00-05:00" → dtd"PT2H12M"
    t"24:00:00" - t"23:59:59" → dtd"-PT23H59M59S"
    t"11:00:00" - d"2024-01-01" → error
    dt"2024-01-31T10:00:00-05:00" + ym"P1M" → dt"2024-02-29T10:00:00-05:00"
    dt"2024-01-31T23:00:00" + dur"P1MT2H" → dt"2024-03-01T01:00:00"
    dtd"PT0.001S" + dt"1969-12-31T23:59:59.999Z" → dt"1970-01-01T00:00:00Z"
    d"2024-02-29" - ym"P1Y" → d"2023-02-28"
    d"2024-03-01Z" - dtd"PT1S" → d"2024-02-29Z"
    d"0001-01-01" - ym"P2Y" → d"-0001-01-01"
    d"2000-01-01" + ym"P100000000000000000000Y" → d"100000000000000002000-01-01"
    t"23:30:00+03:00" + dtd"P1DT45M" → t"00:15:00+03:00"
    t"00:00:00" - dtd"PT0.5S" → t"23:59:59.5"
    t"12:00:00" + ym"P1M" → error
    d"2024-01-01" + d"2024-01-01" → error
    d"2024-01-01" + 1 → error
    dtd"P1D" - d"2024-01-01" → error
    dtd"PT50M" + dtd"PT20M" → dtd"PT1H10M"
    ym"P1Y" - ym"P12M" → ym"P0M"
    ym"P1Y" + dtd"P1D" → dur"P1Y1D"
    ym"P1Y" - dtd"P1D" → error
    -dur"P1YT1S" → dur"-P1YT1S"
    dtd"PT2H10M" * 2.1 → dtd"PT4H33M"
    2.3e0 * ym"P2Y11M" → ym"P6Y9M"
    ym"P2Y11M" / 1.5 → ym"P1Y11M"
    dtd"P1D" / 0 → error
    dtd"P1D" * "INF"^^xsd:double → error
    dtd"P3DT12H" / dtd"P1D" → 3.5
    ym"P3Y4M" / ym"-P1Y4M" → -2.5
    ym"P1M" / dtd"P1D" → error
  `),
  );

  test('NOW less seven days is a week ago', () => {
    const now = xsd('dateTime', '2024-03-02T09:00:00.123Z');
    expect(evaluate(spelled('NOW() - dtd"P7D"'), { now })).toBe(spelled('dt"2024-02-24T09:00:00.123Z"'));
  });
});

describe('comparisons', () => {
  cases(
    spelled(`
    dtd"PT9M" < dtd"PT10M" → true
    dur"PT2H" > dtd"PT119M" → true
    dtd"PT24H" = dur"P1D" → true
    ym"P0M" = dtd"PT0S" → true
    ym"P1Y" = dtd"P365D" → false
    ym"P1M" < dtd"P32D" → true
    ym"P1M" < dtd"P30D" → error
    dtd"PT60M" IN (1, dur"PT1H") → true
    dtd"P1M" < dtd"P1D" → error
    t"09:00:00" < t"10:00:00" → true
    t"21:30:00+10:30" = t"06:00:00-05:00" → true
    t"08:00:00+09:00" = t"17:00:00-06:00" → false
    t"24:00:00" = t"00:00:00" → true
    t"09:00:00" < t"10:00:00Z" → error
    "-0044-03"^^xsd:gYearMonth < "0009-01"^^xsd:gYearMonth → true
    "10000-01"^^xsd:gYearMonth > "2020-12"^^xsd:gYearMonth → true
    "--02-29"^^xsd:gMonthDay < "--03-01"^^xsd:gMonthDay → true
    "--02-30"^^xsd:gMonthDay < "--03-01"^^xsd:gMonthDay → error
    "---31"^^xsd:gDay > "---09"^^xsd:gDay → true
    dt"2024-01-01T00:00:00Z" < d"2025-01-01Z" → error
  `),
  );
});

describe('fields, time zones and casts', () => {
  cases(
    spelled(`
    HOURS(t"13:20:10.5-05:00") → 13
    MINUTES(t"13:20:10.5") → 20
    SECONDS(t"13:20:10.5") → 10.5
    TIMEZONE(t"13:20:10-05:30") → dtd"-PT5H30M"
    TZ(t"13:20:10Z") → "Z"
    YEAR(t"13:20:10") → error
    HOURS(d"2024-01-01") → error
    MONTH("2020-07"^^xsd:gYearMonth) → 7
    DAY("2020-07"^^xsd:gYearMonth) → error
    DAY(dtd"-PT50H") → -2
    YEAR(ym"P30M") → 2
    SECONDS(dtd"-PT61.5S") → -1.5
    ADJUST(dt"2002-03-07T10:00:00", dtd"-PT10H") → dt"2002-03-07T10:00:00-10:00"
    ADJUST(dt"2002-03-07T10:00:00-07:00", dtd"PT10H") → dt"2002-03-08T03:00:00+10:00"
    ADJUST(d"2002-03-07-07:00", dtd"-PT10H") → d"2002-03-06-10:00"
    ADJUST(t"10:00:00-07:00", dtd"PT0S") → t"17:00:00Z"
    ADJUST(t"10:00:00-07:00", "") → t"10:00:00"
    ADJUST(t"10:00:00", dtd"PT15H") → error
    ADJUST(t"10:00:00", dtd"PT30S") → error
    xsd:time(dt"2002-03-07T10:00:00-07:00") → t"10:00:00-07:00"
    xsd:time(" 24:00:00 ") → t"00:00:00"
    xsd:time(d"2002-03-07") → error
    xsd:date(t"10:00:00") → error
    xsd:gYearMonth(d"2002-03-07Z") → "2002-03Z"^^xsd:gYearMonth
    xsd:gMonthDay(d"2002-03-07") → "--03-07"^^xsd:gMonthDay
    xsd:gMonth(d"2002-03-07") → "--03"^^xsd:gMonth
    xsd:gDay(d"2002-03-07") → "---07"^^xsd:gDay
    xsd:dateTimeStamp(dt"2002-03-07T10:00:00") → error
    xsd:duration("P14MT36H") → dur"P1Y2M1DT12H"
    xsd:duration("PT.5S") + xsd:duration("PT1.S") → dur"PT1.5S"
    xsd:duration("PT.S") → error
    xsd:duration("P") → error
    xsd:duration("P1DT") → error
    xsd:dayTimeDuration(dur"P1Y2D") → dtd"P2D"
    xsd:dayTimeDuration("P1Y") → error
    xsd:yearMonthDuration(dur"-P1Y2D") → ym"-P1Y"
    xsd:string(dtd"PT90M") → "PT1H30M"
    STR(dtd"PT90M") → "PT90M"
  `),
  );
});

const valuesOf = (text: string) =>
  spelled(text)
    .split(' ')
    .map((each) => expressionOf(each)({}));

test('ORDER BY goes by value', () => {
  const ascending = valuesOf(
    't"09:00:00" t"10:00:00Z" t"07:00:00-05:00" dtd"-P1D" dtd"PT9M" dur"PT10M" dtd"PT2H" ym"P1M" dtd"P32D"',
  );
  expect(ascending.toReversed().sort(compareValues).map(show)).toEqual(ascending.map(show));
});

test.each([
  ['sum', 'dtd"PT40M" dtd"PT50M"', 'dtd"PT1H30M"'],
  ['avg', 'dur"PT40M" dur"PT50M" dur"PT0S"', 'dur"PT30M"'],
  ['sum', 'ym"P1M" dtd"-P1D" dtd"P2D"', 'dur"P1M1D"'],
  ['sum', 'dtd"PT1M" 0', 'error'],
  ['sum', '0 dtd"PT1M"', 'error'],
  ['max', 'dtd"PT9M" dtd"PT2H" dtd"PT10M"', 'dtd"PT2H"'],
])('%s of %s is %s, also by way of a summary at any point', (name, values, result) => {
  const all = valuesOf(values);
  for (let count = 0; count <= all.length; count++) {
    const [first, second] = [createAccumulator({ name }), createAccumulator({ name })];
    for (const value of all.slice(0, count)) first.add(value);
    for (const [value, times] of first.summary()) second.add(value, times);
    for (const value of all.slice(count)) second.add(value);
    expect(show(second.result())).toBe(spelled(result));
  }
});

test.each([
  ['time', '10:00:00'],
  ['gYearMonth', '2020-01'],
  ['gMonthDay', '--01-01'],
  ['duration', 'P1Y'],
  ['dayTimeDuration', 'PT1H'],
])('dictionaries keep xsd:%s as text, as format 1 has it', (type, form) => {
  expect(orderKey(typedLiteral(form, XSD + type))).toEqual({ family: Family.other, key: 0 });
});
