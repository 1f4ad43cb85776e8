/**
 * A streaming parser for multipart/form-data (RFC 7578). Of the libraries at hand, busboy silently skips a part with
 * unusual headers, and multipasta fails on a valid body that arrives cut between its last two dashes.
 */
import { HttpError } from './http-error.js';

export interface Part {
  /** The part's file name, or else its field name. */
  readonly name: string;
  readonly contentType: string | undefined;
  /** The body must be read to its end before the next part is asked for. */
  readonly body: AsyncIterable<Uint8Array>;
}

const LINE_END = '\r\n';
const MAX_HEAD_BYTES = 16 * 1024;

const malformed = (fault: string): HttpError => new HttpError(400, `The multipart body ${fault}.`);

/** Splits a stream of bytes at marks, which may lie across its chunks. */
class Splitter {
  /** The unread bytes. They start with a line end, since the first boundary need not follow one. */
  private rest = Buffer.from(LINE_END);

  constructor(private readonly chunks: AsyncIterator<Uint8Array>) {}

  async startsWith(text: string): Promise<boolean> {
    while (this.rest.length < text.length) await this.readMore();
    return this.rest.toString('latin1', 0, text.length) === text;
  }

  /** The bytes before the mark, which is dropped. */
  async *upTo(mark: string): AsyncGenerator<Buffer, void> {
    for (; ; await this.readMore()) {
      const at = this.rest.indexOf(mark, 0, 'latin1');
      const bytes = this.rest.subarray(0, at >= 0 ? at : Math.max(0, this.rest.length - mark.length));
      this.rest = this.rest.subarray(at >= 0 ? at + mark.length : bytes.length);
      if (bytes.length > 0) yield bytes;
      if (at >= 0) return;
    }
  }

  async textUpTo(mark: string): Promise<string> {
    let text = Buffer.alloc(0);
    for await (const bytes of this.upTo(mark)) {
      text = Buffer.concat([text, bytes]);
      if (text.length > MAX_HEAD_BYTES)
        throw malformed(`has more than ${MAX_HEAD_BYTES} bytes before a part's content`);
    }
    return text.toString();
  }

  private async readMore(): Promise<void> {
    const next = await this.chunks.next();
    if (next.done) throw malformed('ends before its closing boundary');
    this.rest = Buffer.concat([this.rest, next.value]);
  }
}

function describedBy(head: string): Omit<Part, 'body'> {
  // What is left of the boundary's line comes first.
  if (!/^[ \t]*(?:\r\n|$)/.test(head)) throw malformed('has its boundary inside a part');
  const header = (name: string): string | undefined => new RegExp(`^${name}:(.*)`, 'im').exec(head)?.[1].trim();
  if (!/^(?:[78]bit|binary)$/i.test(header('content-transfer-encoding') ?? 'binary')) {
    throw malformed('has a part with a transfer encoding');
  }
  const parameter = (name: string): string | undefined =>
    new RegExp(`; *${name}=("[^"]*"|[^; ]*)`, 'i').exec(header('content-disposition') ?? '')?.[1].replaceAll('"', '');
  return { name: parameter('filename') ?? parameter('name') ?? '', contentType: header('content-type') };
}

export async function* partsOf(body: AsyncIterable<Uint8Array>, boundary: string): AsyncGenerator<Part, void> {
  const chunks = body[Symbol.asyncIterator]();
  const splitter = new Splitter(chunks);
  const delimiter = `${LINE_END}--${boundary}`;
  try {
    await splitter.textUpTo(delimiter);
    while (!(await splitter.startsWith('--'))) {
      yield { ...describedBy(await splitter.textUpTo(LINE_END + LINE_END)), body: splitter.upTo(delimiter) };
    }
    // The epilogue is ignored, but a request counts only once it has arrived in full.
    while (!(await chunks.next()).done);
  } finally {
    await chunks.return?.();
  }
}
