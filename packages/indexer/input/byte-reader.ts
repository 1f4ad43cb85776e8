export interface ByteReader {
  /** Reads into the start of the target. Returns the number of bytes, which is 0 only at the end. */
  read(target: Uint8Array): Promise<number>;
  close(): Promise<void>;
}

/** Reads until the target is full or the input ends. Returns the number of bytes. */
export async function readFully(reader: ByteReader, target: Uint8Array): Promise<number> {
  let length = 0;
  for (let count = 1; count > 0 && length < target.length; length += count) {
    count = await reader.read(target.subarray(length));
  }
  return length;
}

/** The input in pieces of up to `size` bytes, which are the caller's to keep. */
export async function* piecesOf(reader: ByteReader, size: number): AsyncGenerator<Buffer, void> {
  for (;;) {
    const bytes = Buffer.allocUnsafe(size);
    const count = await reader.read(bytes);
    if (count === 0) return;
    yield bytes.subarray(0, count);
  }
}

/**
 * Reads pieces, each of which need last only until the next is asked for. `source` is closed with the reader. Once a
 * read has failed all do, so that a failure never looks like the end.
 */
export function readerOf(pieces: AsyncIterable<Uint8Array>, source?: Pick<ByteReader, 'close'>): ByteReader {
  const iterator = pieces[Symbol.asyncIterator]();
  let rest: Uint8Array = new Uint8Array(0);
  let failure: { error: unknown } | undefined;
  return {
    async read(target) {
      while (rest.length === 0) {
        const next = await iterator.next().catch((error: unknown) => void (failure ??= { error }));
        if (failure) throw failure.error;
        if (next!.done) return 0;
        rest = next!.value;
      }
      const count = Math.min(rest.length, target.length);
      target.set(rest.subarray(0, count));
      rest = rest.subarray(count);
      return count;
    },
    async close() {
      // The source goes first, since the pieces may be waiting for it.
      await source?.close();
      await iterator.return?.();
    },
  };
}

/** What is read into it is never looked at. */
let scrap: Uint8Array | undefined;

/** Reads on to the end, or about as far as `limit`, for the sake of the errors on the way. */
export async function drain(reader: ByteReader, limit = Infinity): Promise<void> {
  scrap ??= new Uint8Array(2 ** 18);
  for (let done = 0, count = 1; count > 0 && done < limit; done += count) count = await reader.read(scrap);
}

/** An input of which the start has been seen. The reader still gives all of it. */
export interface Peeked {
  readonly head: Buffer;
  /** Whether the head is all there is. */
  readonly isWhole: boolean;
  readonly reader: ByteReader;
}

const HEAD_BYTES = 2 ** 16;

const closing = (reader: ByteReader) => async (error: unknown) => {
  await reader.close();
  throw error;
};

/** Reads the start of an input without consuming it. Closes the source if that fails. */
export async function peek(source: ByteReader): Promise<Peeked> {
  const bytes = Buffer.allocUnsafe(HEAD_BYTES);
  const length = await readFully(source, bytes).catch(closing(source));
  const head = bytes.subarray(0, length);
  const isWhole = length < HEAD_BYTES;
  let at = 0;
  const read = (target: Uint8Array): Promise<number> => {
    if (at === head.length && !isWhole) return source.read(target);
    const count = head.copy(target, 0, at);
    at += count;
    return Promise.resolve(count);
  };
  return { head, isWhole, reader: { read, close: () => source.close() } };
}

/** The same input without its first bytes, which are in the head. */
export async function skipping(count: number, { head, isWhole, reader }: Peeked): Promise<Peeked> {
  await reader.read(new Uint8Array(count));
  return { head: head.subarray(count), isWhole, reader };
}

/** Takes an input into memory as far as `limit`. If that is all of it, it has a `length`. Closes it if that fails. */
export async function readAhead(input: Peeked, limit: number): Promise<Peeked & { length: number | undefined }> {
  const { head, isWhole, reader } = input;
  if (isWhole) return { head, isWhole, reader, length: head.length };
  const blocks: Uint8Array[] = [];
  let [length, isEnded] = [0, false];
  while (!isEnded && length <= limit) {
    const block = Buffer.allocUnsafe(HEAD_BYTES * 4);
    const count = await readFully(reader, block).catch(closing(reader));
    blocks.push(block.subarray(0, count));
    length += count;
    isEnded = count < block.length;
  }
  async function* pieces(): AsyncIterable<Uint8Array> {
    while (blocks.length > 0) yield blocks.shift()!;
    if (!isEnded) yield* piecesOf(reader, HEAD_BYTES * 4);
  }
  return { head, isWhole, reader: readerOf(pieces(), reader), length: isEnded ? length : undefined };
}
