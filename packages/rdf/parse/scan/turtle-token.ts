/** Finds the ends of Turtle's tokens, and turns their bytes into those of encoded terms. */
import { hashBytes, sameBytes, SLACK, viewOf, type ByteBuffer } from '../../../base/index.js';
import { isAbsoluteIri, isValidIri, isWritableIri } from '../../model/iri.js';
import { NAME_PART, NAME_START } from '../../model/names.js';
import { iri, Tag, XSD } from '../../model/term.js';
import { byteClass, copyLanguage, copyText, encodeToken, findByte } from './nquads-token.js';

/** A longer namespace or base is left to `n3`. That keeps what is scanned well within the limit on expansion. */
const MAX_NAMESPACE_BYTES = 256;

const IN_WORD = byteClass(/[\w:.%+\x80-\xff-]/);
const IN_PLAIN_LOCAL = byteClass(/[\w:.-]/);
const PLAIN_PREFIX = /^(?:[a-z][\w-]*)?$/i;
const ESCAPE = String.raw`%[\da-fA-F]{2}|\\[_~.!$&'()*+,;=/?#@%-]`;
const LOCAL_NAME = new RegExp(`^(?:[${NAME_START}:0-9]|${ESCAPE})(?:[${NAME_PART}:.]|${ESCAPE})*$`, 'u');
const MAX_CHECKED_BYTES = 4096;
const BARE_LITERAL = /^(?:[+-]?\d+(\.\d+)?([eE][+-]?\d+)?|(true|false))$/;

/** Bytes with the slack that the functions on words need. */
interface Text {
  readonly view: DataView;
  readonly length: number;
}

const textOf = (text: string): Text => ({
  view: viewOf(Buffer.from(text + ' '.repeat(SLACK))),
  length: Buffer.byteLength(text),
});

const [INTEGER, DECIMAL, DOUBLE, BOOLEAN, STRING] = ['integer', 'decimal', 'double', 'boolean', 'string'].map((name) =>
  textOf(`^${XSD}${name}"`),
);

/** The end of a prefixed name, a blank node label, a number, a keyword or a language tag. No word ends in a dot. */
export function endOfWord(bytes: Uint8Array, start: number): number {
  let at = start;
  for (; ; at += 2) {
    while (IN_WORD[bytes[at]] === 1) at++;
    if (bytes[at] !== 0x5c || bytes[at + 1] <= 0x20) break;
  }
  return bytes[at - 1] === 0x2e && bytes[at - 2] !== 0x5c ? at - 1 : at;
}

/** The end of an IRI or a word, or -1. */
export function endOfResource(bytes: Uint8Array, view: DataView, start: number): number {
  if (bytes[start] !== 0x3c) return endOfWord(bytes, start);
  const close = findByte(view, start + 1, 0x3e3e3e3e);
  return bytes[close] === 0x3e ? close + 1 : -1;
}

/** The number of quotes that open the literal. */
export const quotesAt = (bytes: Uint8Array, at: number): number =>
  bytes[at + 1] === bytes[at] && bytes[at + 2] === bytes[at] ? 3 : 1;

/**
 * Encodes the tokens of one document under its prefixes and base. As with N-Quads, a token is encoded only if it is
 * plainly right, and nothing is appended otherwise.
 */
export class TurtleTokens {
  private readonly declared = new Map<string, string>();
  /** By the hash of the prefix. A namespace starts with the tag of an IRI. */
  private readonly namespaces = new Map<number, { prefix: Text; namespace: Text }>();

  /** `resolve` gives the IRI for a relative one under the current base, or null. */
  constructor(
    private readonly pool: ByteBuffer,
    private readonly blankPrefix: string,
    private readonly resolve: (reference: string) => string | null,
  ) {}

  /** Tells whether that changed anything. Documents that were joined into one repeat their prefixes. */
  declare(name: string, namespace: string): boolean {
    if (this.declared.get(name) === namespace || !PLAIN_PREFIX.test(name)) return false;
    this.declared.set(name, namespace);
    const prefix = textOf(name);
    const hash = hashBytes(prefix.view, 0, prefix.length);
    if (!isValidIri(namespace) || Buffer.byteLength(namespace) > MAX_NAMESPACE_BYTES) this.namespaces.delete(hash);
    else this.namespaces.set(hash, { prefix, namespace: textOf(iri(namespace)) });
    return true;
  }

  /** `close` is the position of a literal's closing quotes. */
  encode(bytes: Buffer, view: DataView, start: number, end: number, close: number): boolean {
    const first = bytes[start];
    if (first === 0x22 || first === 0x27) return this.literal(bytes, view, start, end, close);
    if (first === 0x5f) return encodeToken(bytes, start, end, this.blankPrefix, this.pool);
    return this.resource(bytes, view, start, end) || this.bareLiteral(bytes, view, start, end);
  }

  private resource(bytes: Buffer, view: DataView, start: number, end: number): boolean {
    if (bytes[start] !== 0x3c) return this.prefixedName(bytes, view, start, end);
    if (encodeToken(bytes, start, end, '', this.pool)) return true;
    const reference = bytes.toString('utf8', start + 1, end - 1);
    const resolved = isWritableIri(reference) && !isAbsoluteIri(reference) ? this.resolve(reference) : null;
    if (resolved === null || resolved.length > reference.length + MAX_NAMESPACE_BYTES) return false;
    if (!isValidIri(resolved)) return false;
    this.pool.appendText(iri(resolved));
    return true;
  }

  private prefixedName(bytes: Buffer, view: DataView, start: number, end: number): boolean {
    let colon = start;
    while (colon < end && bytes[colon] !== 0x3a) colon++;
    const declared = colon < end ? this.namespaces.get(hashBytes(view, start, colon - start)) : undefined;
    if (declared?.prefix.length !== colon - start) return false;
    if (!sameBytes(view, start, declared.prefix.view, 0, colon - start) || bytes[end - 1] === 0x2e) return false;
    const local = colon + 1;
    let isPlain = local === end || (bytes[local] !== 0x2d && bytes[local] !== 0x2e) ? 1 : 0;
    for (let at = local; at < end; at++) isPlain &= IN_PLAIN_LOCAL[bytes[at]];
    const name = isPlain === 1 || end - local > MAX_CHECKED_BYTES ? '' : bytes.toString('utf8', local, end);
    if (isPlain === 0 && !LOCAL_NAME.test(name)) return false;
    this.pool.append(declared.namespace.view, 0, declared.namespace.length);
    if (isPlain === 1) this.pool.append(view, local, end - local);
    else this.pool.appendText(name.replaceAll('\\', ''));
    return true;
  }

  private bareLiteral(bytes: Buffer, view: DataView, start: number, end: number): boolean {
    const match = BARE_LITERAL.exec(bytes.toString('latin1', start, end));
    if (!match) return false;
    const [, fraction, exponent, truth] = match;
    const datatype = truth ? BOOLEAN : exponent ? DOUBLE : fraction ? DECIMAL : INTEGER;
    this.pool.append(datatype.view, 0, datatype.length);
    this.pool.append(view, start, end - start);
    return true;
  }

  private literal(bytes: Buffer, view: DataView, start: number, end: number, close: number): boolean {
    const { pool } = this;
    const from = pool.length;
    const quotes = quotesAt(bytes, start);
    const suffix = close + quotes;
    if (suffix < end && bytes[suffix] === 0x5e && !this.resource(bytes, view, suffix + 2, end)) return false;
    pool.reserve(end - start);
    const out = pool.bytes;
    let to = pool.length;
    pool.length = from;
    if (to > from) {
      out[from] = Tag.typed;
      if (to - from === STRING.length - 1 && sameBytes(pool.view, from, STRING.view, 0, to - from)) to = from;
    } else if (suffix < end) {
      out[from] = Tag.language;
      to = copyLanguage(bytes, suffix + 1, end, out, from + 1);
      if (to < 0) return false;
    }
    out[to] = Tag.string;
    to = copyText(bytes, start + quotes, close, out, to + 1);
    if (to >= 0) pool.length = to;
    return to >= 0;
  }
}
