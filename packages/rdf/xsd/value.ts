import { languageOf, stringLiteral, Tag, textOf, XSD, type Term } from '../model/term.js';
import { parseDuration, type DurationValue } from './duration.js';
import { formatNumeric, parseNumeric, type ExactValue, type NumericValue } from './numeric.js';
import { parseTemporal, type TemporalValue } from './temporal.js';

export interface NodeValue {
  readonly type: 'iri' | 'blank';
  readonly term: Term;
  readonly text: string;
}

export interface StringValue {
  readonly type: 'string' | 'language';
  readonly term: Term | undefined;
  readonly text: string;
  /** The language tag in lower case, which is empty for xsd:string. */
  readonly language: string;
}

export interface BooleanValue {
  readonly type: 'boolean';
  readonly term: Term;
  readonly truth: boolean;
}

/** A literal that is ill-typed or of an unknown datatype, or the default graph. */
export interface OtherValue {
  readonly type: 'other';
  readonly term: Term;
}

/** What a term means. `term` is the one it was read from; a computed value has none until `termOf` spells it. */
export type Value = NodeValue | StringValue | BooleanValue | NumericValue | TemporalValue | DurationValue | OtherValue;

const XSD_PREFIX = `^${XSD}`;
const TRUE: BooleanValue = { type: 'boolean', term: `${XSD_PREFIX}boolean"true`, truth: true };
const FALSE: BooleanValue = { type: 'boolean', term: `${XSD_PREFIX}boolean"false`, truth: false };

export const booleanValue = (truth: boolean): BooleanValue => (truth ? TRUE : FALSE);

export const stringValue = (text: string, language = '', term?: Term): StringValue => ({
  type: language === '' ? 'string' : 'language',
  term,
  text,
  language,
});

export const isExact = (value: Value): value is ExactValue => value.type === 'integer' || value.type === 'decimal';

export const isNumeric = (value: Value): value is NumericValue =>
  isExact(value) || value.type === 'double' || value.type === 'float';

export const isString = (value: Value): value is StringValue => value.type === 'string' || value.type === 'language';

export const isTemporal = (value: Value): value is TemporalValue => 'zone' in value;

export function valueOf(term: Term): Value {
  switch (term.charCodeAt(0)) {
    case Tag.iri:
      return { type: 'iri', term, text: term.slice(1) };
    case Tag.blank:
      return { type: 'blank', term, text: term.slice(1) };
    case Tag.string:
      return stringValue(term.slice(1), '', term);
    case Tag.language:
      return stringValue(textOf(term), languageOf(term), term);
    default:
      return parseTyped(term) ?? { type: 'other', term };
  }
}

function parseTyped(term: Term): Value | undefined {
  if (term.slice(0, XSD_PREFIX.length) !== XSD_PREFIX) return undefined;
  const quote = term.indexOf('"', XSD_PREFIX.length);
  const name = term.slice(XSD_PREFIX.length, quote);
  const text = term.slice(quote + 1);
  switch (name) {
    case 'boolean':
      if (text === 'true' || text === 'false') return booleanValue(text === 'true');
      return text === '1' || text === '0' ? { type: 'boolean', term, truth: text === '1' } : undefined;
    // The names are spelled again because a constant compares faster than a slice, each time the type is tested.
    case 'dateTime':
      return parseTemporal('dateTime', text, term);
    case 'date':
      return parseTemporal('date', text, term);
    case 'gYear':
      return parseTemporal('gYear', text, term);
    case 'time':
    case 'gYearMonth':
    case 'gMonthDay':
    case 'gMonth':
    case 'gDay':
      return parseTemporal(name, text, term);
    case 'duration':
    case 'dayTimeDuration':
    case 'yearMonthDuration':
      return parseDuration(name, text, term);
    case 'dateTimeStamp': {
      const value = parseTemporal('dateTime', text, term);
      return value?.zone ? value : undefined;
    }
    default:
      return parseNumeric(name, text, term);
  }
}

/** The term that a value was read from, or the canonical term of a computed one. */
export function termOf(value: Value): Term {
  if (isNumeric(value)) return value.term ?? `${XSD_PREFIX}${value.type}"${formatNumeric(value)}`;
  if (!isString(value)) return value.term;
  return value.term ?? (value.language === '' ? stringLiteral(value.text) : `@${value.language}"${value.text}`);
}

/** The IRI, the blank node's label or the literal's lexical form. */
export const lexicalOf = (value: Value): string => ('text' in value ? value.text : textOf(termOf(value)));
