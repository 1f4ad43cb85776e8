import {
  datatypeOf,
  iri,
  isBlank,
  isIri,
  languageLiteral,
  languageOf,
  stringLiteral,
  textOf,
  typedLiteral,
  XSD,
  type Term,
} from '../../packages/rdf/index.js';

const NAMESPACE = 'http://example.org/';

export const PREFIXES = `PREFIX : <${NAMESPACE}> PREFIX xsd: <${XSD}> `;

export const named = (name: string): Term => iri(NAMESPACE + name);

export const integer = (value: number): Term => typedLiteral(String(value), `${XSD}integer`);

export const NAN: Term = typedLiteral('NaN', `${XSD}double`);

const typed = (datatype: string, ...forms: string[]): Term[] => forms.map((form) => typedLiteral(form, XSD + datatype));

/** Literals that compare with each other, chosen for the places where term, value and order part ways. */
export const FAMILIES: readonly (readonly Term[])[] = [
  typed('integer', '-1', '0', '1', '2', '3', '10'),
  [
    ...typed('integer', '1', '01', '+1', '2', '0'),
    ...typed('int', '1'),
    ...typed('decimal', '1.0', '1.5', '2.50'),
    ...typed('double', '1e0', '2.5E0', '-0.0e0', 'NaN'),
    ...typed('float', '1', '1.5'),
    ...typed('integer', 'one'),
  ],
  [
    ...typed('integer', '9007199254740992', '9007199254740993', '16777217'),
    ...typed('decimal', '0.1', '0.10000000000000000001', '9007199254740992.5'),
    ...typed('double', '9007199254740992', '0.1', '16777217', 'NaN', 'INF', '-INF'),
    ...typed('float', '16777216', '0.1', 'NaN', 'INF'),
    ...typed('byte', '300'),
  ],
  [
    ...typed('dateTime', '2020-01-01T00:00:00Z', '2020-01-01T01:00:00+01:00', '2020-01-01T00:00:00'),
    ...typed('dateTime', '2019-12-31T24:00:00', '2020-01-01T13:00:00Z', '2020-01-01T00:00:00.5Z'),
    ...typed('dateTime', '2020-01-03T00:00:00', '2019-06-01T00:00:00-05:00', 'yesterday'),
  ],
  [
    ...typed('date', '2020-01-01', '2020-01-01Z', '2020-01-02+14:00', '2020-01-01-10:00', '2021-05-05', '2020-02-30'),
    ...typed('gYear', '2020', '2020Z', '1999', '-0044'),
    ...typed('dateTime', '2020-01-01T00:00:00Z'),
  ],
  [
    ...typed('dayTimeDuration', 'PT9M', 'PT10M', 'PT2H', 'PT120M', 'P1D', 'PT24H', '-PT1H', 'PT0S', 'P30D', 'P1M'),
    ...typed('yearMonthDuration', 'P1Y', 'P12M', 'P1M', 'P0M'),
    ...typed('duration', 'PT2H', 'P1M', 'P1M1D', 'P32D', 'P365D', 'soon'),
  ],
  [
    ...typed('time', '09:00:00', '10:00:00+01:00', '09:00:00Z', '24:00:00', '00:00:00', '23:30:00-05:00', '25:00:00'),
    ...typed('gYearMonth', '2020-01', '2020-01Z', '2020-10', '-0044-03', '10000-01'),
    ...typed('gMonthDay', '--02-29', '--03-01Z'),
    ...typed('dateTime', '2020-01-01T09:00:00Z'),
    ...typed('dayTimeDuration', 'PT1H'),
  ],
  [
    // The last two have one order by code point and the other by UTF-16 unit.
    ...['', 'a', 'ab', 'b', 'B', '1', 'a"\\\n', 'é', '\uFF5E', '\u{1F600}'].map(stringLiteral),
    languageLiteral('a', 'en'),
    languageLiteral('b', 'en'),
    languageLiteral('a', 'en-gb'),
    languageLiteral('a', 'fr'),
  ],
  [
    ...typed('boolean', 'true', 'false', '1', '0', 'maybe'),
    typedLiteral('a', `${NAMESPACE}type`),
    typedLiteral('b', `${NAMESPACE}type`),
  ],
];

export const relativesOf = (term: Term): Term[] => FAMILIES.filter((family) => family.includes(term)).flat();

/** The term in N-Quads. */
export function longForm(term: Term): string {
  if (isIri(term)) return `<${textOf(term)}>`;
  if (isBlank(term)) return `_:${textOf(term)}`;
  const quoted = JSON.stringify(textOf(term));
  if (languageOf(term)) return `${quoted}@${languageOf(term)}`;
  return datatypeOf(term) === `${XSD}string` ? quoted : `${quoted}^^<${datatypeOf(term)}>`;
}

/** The term in SPARQL or Turtle, after `PREFIXES`. */
export const shortForm = (term: Term): string =>
  longForm(term)
    .replace(new RegExp(`<${NAMESPACE}(\\w+)>$`), ':$1')
    .replace(new RegExp(`<${XSD}(\\w+)>$`), 'xsd:$1')
    .replace(/^"(\d+)"\^\^xsd:integer$/, '$1');
