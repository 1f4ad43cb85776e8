/** Looks at the start of a stream without using it up. */

export type Bytes = AsyncIterable<Uint8Array>;

/** The items that were taken from an iterator, and then the rest of it. */
export async function* resumed<Item>(taken: readonly Item[], rest: AsyncIterator<Item>): AsyncGenerator<Item, void> {
  try {
    yield* taken;
    for (let next = await rest.next(); !next.done; next = await rest.next()) yield next.value;
  } finally {
    await rest.return?.();
  }
}

/** The first bytes, fewer than `length` only if there are no more, and all of the bytes again. */
export async function peek(bytes: Bytes, length: number): Promise<[start: Buffer, whole: Bytes]> {
  const rest = bytes[Symbol.asyncIterator]();
  const taken: Uint8Array[] = [];
  let count = 0;
  while (count < length) {
    const next = await rest.next();
    if (next.done) break;
    taken.push(next.value);
    count += next.value.length;
  }
  return [Buffer.concat(taken, Math.min(count, length)), resumed(taken, rest)];
}
