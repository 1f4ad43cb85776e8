import type { Socket } from 'node:net';
import { deserialize, serialize } from 'node:v8';

const HEAD_BYTES = 4;

/** Messages over a local socket: each is its length, then its structured clone, which keeps bytes and errors. */
export class Channel<Sent, Received> {
  constructor(private readonly socket: Socket) {
    // The end of the messages tells of a broken connection.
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

  /** Ends with the connection. While the caller takes no message, the sender is held back. */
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
