import { existsSync } from 'node:fs';
import { InvalidArgumentError } from 'commander';
import { allowedPrefix } from '../../base/index.js';
import {
  GRAPH_FORMATS,
  isValidIri,
  ROW_FORMATS,
  SYNTAX_NAMES,
  syntaxNamed,
  type GraphFormat,
  type RowFormat,
  type Syntax,
} from '../../rdf/index.js';

export const RESULT_FORMATS = [...ROW_FORMATS, ...GRAPH_FORMATS];

function expected(what: string): never {
  throw new InvalidArgumentError(`Expected ${what}.`);
}

/** Unlike `Number`, takes neither blanks nor hexadecimal. */
const decimal = (text: string): number => (/^(\d+\.?\d*|\.\d+)(e-?\d+)?$/i.test(text) ? Number(text) : NaN);

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  return (text) => {
    const value = decimal(text);
    return Number.isInteger(value) && value >= min && value <= max ? value : expected(`a whole number ${range}`);
  };
}

export function seconds(text: string): number {
  const value = decimal(text);
  return Number.isFinite(value) ? value : expected('a number of seconds');
}

export function rate(text: string): number {
  const value = decimal(text);
  return value > 0 && value < 1 ? value : expected('a number between 0 and 1');
}

function bytesOf(text: string): number {
  const [, amount = '', unit = ''] = /^([\d.]+) ?(?:([kmgt])i?)?b?$/.exec(text.toLowerCase()) ?? [];
  return Math.floor(decimal(amount) * 1024 ** (unit ? 'kmgt'.indexOf(unit) + 1 : 0));
}

export function size(text: string): number {
  const bytes = bytesOf(text);
  return Number.isSafeInteger(bytes) && bytes > 0 ? bytes : expected('a size such as 512M or 2G');
}

export function sizeOrZero(text: string): number {
  const bytes = bytesOf(text);
  return Number.isSafeInteger(bytes) ? bytes : expected('a size such as 512M or 2G, or 0');
}

export function absoluteIri(text: string): string {
  const value = text.replace(/^<(.*)>$/, '$1');
  return isValidIri(value) ? value : expected('an absolute IRI');
}

export const absoluteIris = (text: string, earlier: readonly string[] = []): string[] => [
  ...earlier,
  absoluteIri(text),
];

/** Both the URL and the path may have an equals sign, so the path is the longest that exists, or else the shortest. */
export function contextCopies(text: string, earlier: Readonly<Record<string, string>> = {}): Record<string, string> {
  const signs = [...text.matchAll(/=/g)].map(({ index }) => index);
  const sign = signs.find((at) => existsSync(text.slice(at + 1))) ?? signs.at(-1) ?? 0;
  const [url, path] = [text.slice(0, sign), text.slice(sign + 1)];
  if (!isValidIri(url) || !path) expected('URL=FILE, such as https://schema.org=schemaorg.jsonld');
  return { ...earlier, [url]: path };
}

export const inputSyntax = (text: string): Syntax => syntaxNamed(text) ?? expected(`one of ${SYNTAX_NAMES}`);

export function formatAmong<Format extends RowFormat | GraphFormat>(
  formats: readonly Format[],
): (text: string) => Format {
  return (text) =>
    formats.find((format) => format === text.toLowerCase().replace('-', '')) ??
    formats.find((format) => format === syntaxNamed(text)) ??
    expected(`one of ${formats.join(', ')}`);
}

export function hostNames(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, /^(?:\*|[\w.-]+)$/.test(text) ? text : expected('a host name such as data.example.org, or *')];
}

export function origins(text: string, earlier: readonly string[] = []): string[] {
  if (text === '*') return [...earlier, text];
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isOrigin = url !== undefined && url.href === `${url.origin}/`;
  return [...earlier, isOrigin ? url.origin : expected('an origin such as https://example.org, or *')];
}

export const urlPrefixes = (text: string, earlier: readonly string[] = []): string[] => [
  ...earlier,
  allowedPrefix(text),
];
