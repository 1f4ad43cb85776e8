/** The functions on dates and times of SPARQL 1.1 section 17.4.5. */
import {
  integerValue,
  isTemporal,
  parseDecimal,
  stringValue,
  typedLiteral,
  valueOf,
  XSD,
  zoneOffset,
  type Value,
} from '../../rdf/index.js';
import { bareDecimal } from './arithmetic.js';

type Result = Value | undefined;

export const year = (value: Value): Result => (isTemporal(value) ? integerValue(value.year) : undefined);

export const month = (value: Value): Result =>
  value.type === 'dateTime' || value.type === 'date' ? integerValue(value.month) : undefined;

export const day = (value: Value): Result =>
  value.type === 'dateTime' || value.type === 'date' ? integerValue(value.day) : undefined;

export const hours = (value: Value): Result => (value.type === 'dateTime' ? integerValue(value.hour) : undefined);

export const minutes = (value: Value): Result => (value.type === 'dateTime' ? integerValue(value.minute) : undefined);

export const seconds = (value: Value): Result =>
  value.type === 'dateTime' ? bareDecimal(parseDecimal(`${value.second}.${value.fraction}`)) : undefined;

export const tz = (value: Value): Result => (isTemporal(value) ? stringValue(value.zone) : undefined);

export function timezone(value: Value): Result {
  if (!isTemporal(value) || value.zone === '') return undefined;
  const offset = zoneOffset(value.zone);
  const part = (count: number, unit: string): string => (count === 0 ? '' : `${count}${unit}`);
  const duration = part(Math.floor(Math.abs(offset) / 60), 'H') + part(Math.abs(offset) % 60, 'M');
  return valueOf(typedLiteral(`${offset < 0 ? '-' : ''}PT${duration || '0S'}`, `${XSD}dayTimeDuration`));
}
