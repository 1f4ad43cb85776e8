import { hash } from 'node:crypto';
import { XSD } from '../data/graph-text.js';
import { sum } from '../statistics.js';

/** Stands for a multiset of rows. An ASK has one row if true and none if false. */
export interface Answer {
  readonly rows: number;
  readonly digest: string;
}

interface JsonTerm {
  readonly type: string;
  readonly value: string;
  readonly datatype?: string;
  readonly 'xml:lang'?: string;
}

const INTEGER_TYPE = /^(?:integer|(?:non)?(?:positive|negative)integer|(?:unsigned)?(?:long|int|short|byte))$/i;
const [QUOTE, BACKSLASH, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = Buffer.from('"\\{}[]');

/** The peers store values, not spellings, and differ in how many digits of a fraction they keep or print. */
function literalKey(value: string, datatype: string): string {
  const type = datatype.startsWith(XSD) ? datatype.slice(XSD.length) : datatype;
  if (INTEGER_TYPE.test(type) && /^[+-]?\d+$/.test(value)) return `integer ${BigInt(value)}`;
  if (Number.isFinite(Number(value))) {
    if (type === 'decimal') return `decimal ${Number(value).toPrecision(12)}`;
    if (type === 'double' || type === 'float') return `${type} ${Number(value).toPrecision(6)}`;
  }
  if (type === 'boolean' && (value === '1' || value === '0')) return `boolean ${value === '1'}`;
  if (type === 'dateTime') return `dateTime ${value.replace(/\.0+(?!\d)/, '').replace('+00:00', 'Z')}`;
  return `${type} ${value}`;
}

function termKey({ type, value, datatype = `${XSD}string`, 'xml:lang': language }: JsonTerm): string {
  if (type === 'bnode') return '_';
  if (type === 'uri') return `<${value}`;
  return language ? `@${language.toLowerCase()} ${value}` : literalKey(value, datatype);
}

function hashOf(prefix: string, row: Record<string, JsonTerm>, variables: readonly string[]): bigint {
  let text = prefix;
  for (const variable of variables) {
    const key = Object.hasOwn(row, variable) ? termKey(row[variable]) : '';
    text += `${variable} ${key.length} ${key}`;
  }
  return BigInt(`0x${hash('sha1', text).slice(0, 16)}`);
}

/**
 * Reads SPARQL results in JSON chunk by chunk. The digest is the sum of the rows' hashes, so it needs no sorting and
 * keeps no row. With `countOnly` it is left at zero. The values of `sortKeys` are hashed once more, with the row's
 * position.
 */
export class AnswerReader {
  #rows = 0;
  #sum = 0n;
  #position = 0;
  #depth = 0;
  #inString = false;
  #escaped = false;
  #inRows = false;
  /** The document without its rows, which `end` parses to be sure that it is whole. */
  #frame = '';
  /** The start of a row that an earlier chunk left open. */
  #openRow: Buffer[] = [];

  constructor(
    private readonly countOnly: boolean,
    private readonly sortKeys: readonly string[] = [],
  ) {}

  write(chunk: Buffer): void {
    for (let at = 0; at < chunk.length;) at = this.#inRows ? this.#readRows(chunk, at) : this.#readFrame(chunk, at);
  }

  end(): Answer {
    let frame: { boolean?: boolean; results?: { bindings?: unknown } };
    try {
      frame = JSON.parse(this.#frame) as typeof frame;
    } catch {
      throw new Error('the result is cut off or is not JSON');
    }
    if (frame.boolean !== undefined) return { rows: Number(frame.boolean), digest: '0' };
    if (!Array.isArray(frame.results?.bindings)) throw new Error('the result has neither rows nor a boolean');
    // Virtuoso answers an ASK with a table of one variable.
    if (this.#frame.includes('"__ASK_RETVAL"')) return { rows: this.#rows, digest: '0' };
    return { rows: this.#rows, digest: BigInt.asUintN(64, this.#sum).toString(16) };
  }

  /** Reads up to the start of the rows, and returns where it stopped. */
  #readFrame(chunk: Buffer, start: number): number {
    const bracket = chunk.indexOf(OPEN_BRACKET, start);
    const end = bracket < 0 ? chunk.length : bracket + 1;
    this.#frame += chunk.toString('latin1', start, end);
    this.#inRows = /"bindings"\s*:\s*\[$/.test(this.#frame.slice(-100));
    return end;
  }

  /** Reads up to the end of the rows, and returns where it stopped. */
  #readRows(chunk: Buffer, start: number): number {
    let depth = this.#depth;
    let inString = this.#inString;
    let rowsStart = depth > 0 ? start : -1;
    let rowsEnd = -1;
    let openStart = start;
    let at = this.#escaped ? start + 1 : start;
    for (; at < chunk.length; at++) {
      const byte = chunk[at];
      if (inString) {
        if (byte === QUOTE) inString = false;
        else if (byte === BACKSLASH) at++;
      } else if (byte === QUOTE) inString = true;
      else if (byte === OPEN_BRACE && depth++ === 0) {
        openStart = at;
        if (rowsStart < 0) rowsStart = at;
      } else if (byte === CLOSE_BRACE && --depth === 0) {
        rowsEnd = at + 1;
        this.#rows++;
      } else if (byte === CLOSE_BRACKET && depth === 0) {
        this.#inRows = false;
        break;
      }
    }
    this.#depth = depth;
    this.#inString = inString;
    this.#escaped = at > chunk.length;
    if (this.countOnly) return at;
    if (rowsEnd >= 0) this.#digest(Buffer.concat([...this.#openRow.splice(0), chunk.subarray(rowsStart, rowsEnd)]));
    if (depth > 0) this.#openRow.push(chunk.subarray(openStart));
    return at;
  }

  #digest(rows: Buffer): void {
    for (const row of JSON.parse(`[${rows.toString()}]`) as Record<string, JsonTerm>[]) {
      this.#sum += hashOf('', row, Object.keys(row).sort());
      if (this.sortKeys.length > 0) this.#sum += hashOf(`${this.#position++} `, row, this.sortKeys);
    }
  }
}

export function answerOf(chunks: readonly Buffer[], countOnly: boolean, sortKeys?: readonly string[]): Answer {
  const reader = new AnswerReader(countOnly, sortKeys);
  for (const chunk of chunks) reader.write(chunk);
  return reader.end();
}

/** Stands for the answers to several queries, each in its place. */
export const combined = (answers: readonly Answer[]): Answer => ({
  rows: sum(answers.map(({ rows }) => rows)),
  digest: hash('sha1', JSON.stringify(answers)).slice(0, 16),
});

export const sameAnswer = (a: Answer, b: Answer): boolean => a.rows === b.rows && a.digest === b.digest;

/** Peers have faults too, so riq's answer stands if one of them confirms it and no other answer has more votes. */
export function isRefuted(answer: Answer, peers: readonly Answer[]): boolean {
  const votes = (candidate: Answer): number => [answer, ...peers].filter((a) => sameAnswer(a, candidate)).length;
  return peers.length > 0 && (votes(answer) === 1 || peers.some((peer) => votes(peer) > votes(answer)));
}
