/**
 * Length-prefixed message framing over a local socket. A message is a structured clone, which keeps bytes and errors.
 */
import type { Socket } from 'node:net';
import { deserialize, serialize } from 'node:v8';

const HEAD_BYTES = 4;

export class Channel<Sent, Received> {
  constructor(private readonly socket: Socket) {
    // A broken connection shows as the end of `messages`.
    socket.on('error', () => undefined);
  }

  /** Resolves when the system has taken the message, or the connection has gone. */
  send(message: Sent): Promise<void> {
    const body = serialize(message);
    const head = Buffer.allocUnsafe(HEAD_BYTES);
    head.writeUInt32LE(body.length);
    this.socket.write(head);
    return new Promise((resolve) => this.socket.write(body, () => resolve()));
  }

  /** Yields messages until the connection ends. While the caller takes none, backpressure holds the sender. */
  async *messages(): AsyncGenerator<Received, void> {
    let chunks: Buffer[] = [];
    let length = 0;
    let needed = HEAD_BYTES;
    for await (const chunk of this.chunks()) {
      chunks.push(chunk);
      if ((length += chunk.length) < needed) continue;
      let rest = Buffer.concat(chunks);
      while (rest.length >= (needed = HEAD_BYTES + (rest.length < HEAD_BYTES ? 0 : rest.readUInt32LE()))) {
        yield deserialize(rest.subarray(HEAD_BYTES, needed)) as Received;
        rest = rest.subarray(needed);
      }
      [chunks, length] = [[rest], rest.length];
    }
  }

  private async *chunks(): AsyncGenerator<Buffer, void> {
    try {
      yield* this.socket;
    } catch {
      // A broken connection is one that has ended. Each side knows whether that is too early.
    }
  }
}
