import { scramble } from '../random.js';

const [NEWLINE, COMMA] = Buffer.from('\n,');

/**
 * A hash of a response's lines, whatever their order and whichever lacks the final comma. It costs a small part of
 * what parsing does, and recognises a response that was parsed before even if threads gave its rows in another order.
 */
export class Fingerprint {
  #sum = 0;
  #bytes = 0;
  #openLine: Buffer[] = [];

  write(chunk: Buffer): void {
    this.#bytes += chunk.length;
    const whole = chunk.lastIndexOf(NEWLINE) + 1;
    if (whole > 0) {
      const first = chunk.indexOf(NEWLINE) + 1;
      this.#addLines(Buffer.concat([...this.#openLine.splice(0), chunk.subarray(0, first)]));
      this.#addLines(chunk.subarray(first, whole));
    }
    this.#openLine.push(chunk.subarray(whole));
  }

  end(): string {
    this.#addLines(Buffer.concat([...this.#openLine, Buffer.of(NEWLINE)]));
    return `${this.#bytes} ${this.#sum}`;
  }

  #addLines(lines: Buffer): void {
    const view = new DataView(lines.buffer, lines.byteOffset, lines.length);
    for (let at = 0; at < lines.length;) {
      const newline = lines.indexOf(NEWLINE, at);
      const end = newline > at && lines[newline - 1] === COMMA ? newline - 1 : newline;
      let hash = end - at;
      for (; at + 4 <= end; at += 4) hash = Math.imul(hash ^ view.getInt32(at, true), 0x2c1b3c6d) ^ (hash >>> 15);
      for (; at < end; at++) hash = Math.imul(hash ^ lines[at], 0x2c1b3c6d);
      this.#sum = (this.#sum + scramble(hash)) | 0;
      at = newline + 1;
    }
  }
}
