/**
 * A streaming (push) JSON parser. `JSON.parse` and the streaming libraries would not do: they tell no line, keep only
 * the last of two equal keys, and round long integers.
 */
import { shortened, SyntaxFault, type Position } from './syntax-fault.js';
import { MAX_TEXT_LENGTH, tooDeep, tooLong, type Reading } from './text-parser.js';

export type Json = null | boolean | number | string | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json;
}

export const isObject = (value: Json): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** An array or object that is open, with the key under which its next value will go. */
export interface OpenValue {
  readonly value: Json[] | JsonObject;
  readonly start: Position;
  key: string;
}

/** Is told of each value as it ends, inside those that are open. Returns false to keep it out of the one that holds it. */
export type JsonListener = (value: Json, start: Position, open: readonly OpenValue[]) => boolean;

/** The limit is low because JSON-LD expansion recurses. */
const MAX_JSON_NESTING = 500;
const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
const WORDS = new Map<string, Json>([
  ['true', true],
  ['false', false],
  ['null', null],
]);
const END_OF_WORD = /[^\w.+-]/g;
const END_OF_STRING = /["\\\r\n]/g;

const EXPECTED = {
  value: 'a value',
  firstValue: 'a value or "]"',
  key: 'a key in quotes',
  firstKey: 'a key in quotes or "}"',
  colon: '":"',
  comma: '"," or a closing bracket',
  end: 'the end of the input',
};

export class JsonParser {
  readonly open: OpenValue[] = [];
  private expected: keyof typeof EXPECTED = 'value';
  /** The pieces of a string or word that has not ended, and their length. */
  private token: string[] = [];
  private tokenLength = 0;
  private escaped = false;
  private start: Position = { line: 1, column: 1 };
  private line = 1;
  /** Where the line starts, counted from the start of the current piece. */
  private lineStart = 0;

  constructor(
    private readonly reading: Reading,
    private readonly listener: JsonListener,
  ) {}

  /** A piece does not end between a CR and its LF. */
  write(text: string): void {
    let at = this.token.length > 0 ? this.readToken(text, 0, 0) : 0;
    while (at < text.length) {
      const char = text[at++];
      if (char === '\n' || (char === '\r' && text[at] !== '\n')) {
        this.line++;
        this.lineStart = at;
      } else if (char !== ' ' && char !== '\t' && char !== '\r') {
        this.start = { line: this.line, column: at - this.lineStart };
        if ('{}[]:,'.includes(char)) this.punctuation(char);
        else at = this.readToken(text, at - 1, at);
      }
    }
    this.lineStart -= text.length;
  }

  end(): void {
    if (this.token.length > 0 && !this.token[0].startsWith('"')) this.write(' ');
    if (this.open.length === 0 && this.token.length === 0) return;
    throw new SyntaxFault('the JSON is cut off', { line: this.line, column: 1 - this.lineStart });
  }

  /** Reads the token's part in this piece, which starts at `from` and is still unseen from `at`. Returns its end. */
  private readToken(text: string, from: number, at: number): number {
    const isString = (this.token.at(0) ?? text[from]).startsWith('"');
    const end = isString ? this.endOfString(text, at) : search(END_OF_WORD, text, at);
    this.token.push(text.slice(from, end < 0 ? undefined : end));
    if ((this.tokenLength += this.token.at(-1)!.length) > MAX_TEXT_LENGTH) this.fail(tooLong('a term'));
    if (end < 0) return text.length;
    const token = this.token.join('');
    this.token = [];
    this.tokenLength = 0;
    if (isString) this.string(token);
    else this.word(token);
    return end;
  }

  private endOfString(text: string, from: number): number {
    for (let at = from + Number(this.escaped); ; at += 2) {
      this.escaped = at > text.length;
      if ((at = search(END_OF_STRING, text, at)) < 0) return -1;
      if (text[at] === '"') return at + 1;
      if (text[at] !== '\\') this.fail('a string is not closed');
    }
  }

  private string(token: string): void {
    let text: string;
    try {
      text = JSON.parse(token) as string;
    } catch {
      this.fail(`the string ${shortened(token)} has an invalid escape or a control character`);
    }
    if (this.expected !== 'key' && this.expected !== 'firstKey') {
      const isWhole = !token.includes('\\u') || !/[\ud800-\udfff]/u.test(text);
      return this.scalar(text, token, isWhole ? undefined : `${shortened(token)} escapes half of a surrogate pair`);
    }
    this.open.at(-1)!.key = text;
    this.expected = 'colon';
  }

  private word(token: string): void {
    const word = WORDS.get(token);
    if (word !== undefined) return this.scalar(word, token);
    if (!NUMBER.test(token)) this.unexpected(token);
    const value = Number(token);
    const isLost =
      !Number.isFinite(value) ||
      (value === 0 && /^[^eE]*[1-9]/.test(token)) ||
      (token.length > 15 && /^-?\d+$/.test(token) && BigInt(value) !== BigInt(token));
    this.scalar(
      value,
      token,
      isLost ? `the number ${shortened(token)} would be rounded: write it as a string` : undefined,
    );
  }

  private scalar(value: Json, token: string, loss?: string): void {
    if (this.expected !== 'value' && this.expected !== 'firstValue') this.unexpected(token);
    this.add(value, this.start, loss, token);
  }

  private punctuation(char: string): void {
    const { expected, open } = this;
    const inArray = Array.isArray(open.at(-1)?.value);
    if ((char === '{' || char === '[') && (expected === 'value' || expected === 'firstValue')) {
      if (open.push({ value: char === '{' ? {} : [], start: this.start, key: '' }) > MAX_JSON_NESTING) {
        this.fail(tooDeep(MAX_JSON_NESTING));
      }
      this.expected = char === '{' ? 'firstKey' : 'firstValue';
    } else if (char === (inArray ? ']' : '}') && (expected === 'comma' || expected.startsWith('first'))) {
      const { value, start } = open.pop()!;
      this.add(value, start);
    } else if (char === ':' && expected === 'colon') {
      this.expected = 'value';
    } else if (char === ',' && expected === 'comma') {
      this.expected = inArray ? 'value' : 'key';
    } else {
      this.unexpected(char);
    }
  }

  /** `loss` says why the value cannot be kept as it is written. */
  private add(value: Json, start: Position, loss?: string, token?: string): void {
    const holder = this.open.at(-1);
    this.expected = holder ? 'comma' : 'end';
    const key = holder && !Array.isArray(holder.value) ? holder.key : undefined;
    if (key === '__proto__') loss = 'the key "__proto__" cannot be read';
    else if (key !== undefined && Object.hasOwn(holder!.value, key)) loss = `the key "${shortened(key)}" stands twice`;
    if (loss !== undefined) {
      // Without one of its keywords or a part of its context, an object would say something else.
      const skippable = !key?.startsWith('@') || key === '@value';
      const fault = new SyntaxFault(
        loss,
        start,
        'lossy JSON-LD',
        skippable && !this.open.some((outer) => outer.key === '@context'),
      );
      if (!this.reading.skip || !fault.skippable) throw fault;
      this.reading.skip(
        fault,
        `${key === undefined ? '' : `${JSON.stringify(key)}: `}${token ?? JSON.stringify(value)}`,
      );
      // JSON-LD takes a null value for no value.
      if (key === '@value') (holder!.value as JsonObject)[key] ??= null;
    } else if (this.listener(value, start, this.open) && holder) {
      if (Array.isArray(holder.value)) holder.value.push(value);
      else holder.value[holder.key] = value;
    }
  }

  private unexpected(token: string): never {
    this.fail(`expected ${EXPECTED[this.expected]} but found ${shortened(token)}`);
  }

  private fail(reason: string): never {
    throw new SyntaxFault(reason, this.start);
  }
}

function search(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.test(text) ? pattern.lastIndex - 1 : -1;
}
