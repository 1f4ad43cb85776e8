/** Checks the shape of JSON from a published store, which anyone may have written. */
import { damagedAt } from './span.js';

/** Says what is wrong with a value, if anything is. */
type Check = (value: unknown) => string | undefined;

const MALFORMED = 'is malformed';

const holding =
  (test: (value: unknown) => boolean): Check =>
  (value) =>
    test(value) ? undefined : MALFORMED;

export const count = (most = 2 ** 31 - 1): Check =>
  holding((value) => Number.isInteger(value) && (value as number) >= 0 && (value as number) <= most);

export const positive = holding((value) => typeof value === 'number' && value >= 0);
export const text = holding((value) => typeof value === 'string');
export const flag = holding((value) => typeof value === 'boolean');

/** Nothing else becomes a part of a path or a URL. */
export const hash: Check = (value) =>
  typeof value === 'string' && /^[\da-f]{64}$/.test(value)
    ? undefined
    : `names ${JSON.stringify(String(value).slice(0, 80))}, which is not an object of the store`;

export const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined ? undefined : check(value);

function firstFault(values: readonly unknown[], checkAt: (index: number) => Check): string | undefined {
  for (let index = 0; index < values.length; index++) {
    const fault = checkAt(index)(values[index]);
    if (fault) return fault;
  }
  return undefined;
}

export const list =
  (item: Check, least = 0): Check =>
  (value) =>
    Array.isArray(value) && value.length >= least ? firstFault(value, () => item) : MALFORMED;

export const tuple =
  (...items: Check[]): Check =>
  (value) =>
    Array.isArray(value) && value.length === items.length ? firstFault(value, (index) => items[index]) : MALFORMED;

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

export function record(fields: Readonly<Record<string, Check>>): Check {
  const [names, checks] = [Object.keys(fields), Object.values(fields)];
  return (value) =>
    isObject(value)
      ? firstFault(
          names.map((name) => value[name]),
          (index) => checks[index],
        )
      : MALFORMED;
}

export const valuesOf =
  (item: Check): Check =>
  (value) =>
    isObject(value) ? firstFault(Object.values(value), () => item) : MALFORMED;

export function validated<Value>(store: string, what: string, value: unknown, check: Check): Value {
  const fault = check(value);
  if (fault) throw damagedAt(store, `${what} ${fault}`);
  return value as Value;
}
