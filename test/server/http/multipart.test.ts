import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { partsOf } from '../../../packages/server/http/multipart.js';

const BODY =
  'preamble\r\n--bb \r\nContent-Disposition: form-data; name=a; filename="é.ttl"\r\ncontent-type: text/turtle\r\n\r\n' +
  'one\r\n--b\r\n\r\n--bb\r\nContent-Disposition: form-data; name="empty"\r\n\r\n\r\n--bb\r\n\r\nbare\r\n--bb--';

async function read(...chunks: Buffer[]) {
  const parts = [];
  for await (const { name, contentType, body } of partsOf(Readable.from(chunks), 'bb')) {
    parts.push([name, contentType, await text(body)]);
  }
  return parts;
}

test('every part is read, wherever the body is cut into chunks', async () => {
  const bytes = Buffer.from(`${BODY}\r\nepilogue`);
  const cuts = Array.from(bytes, (_, at) => [bytes.subarray(0, at), bytes.subarray(at)]);
  for (const chunks of [...cuts, Array.from(bytes, (byte) => Buffer.of(byte))]) {
    expect(await read(...chunks)).toEqual([
      ['é.ttl', 'text/turtle', 'one\r\n--b\r\n'],
      ['empty', undefined, ''],
      ['', undefined, 'bare'],
    ]);
  }
});

test('a body that ends early is refused, wherever it ends', async () => {
  for (let end = 0; end < BODY.length; end++) {
    await expect(read(Buffer.from(BODY.slice(0, end)))).rejects.toThrow('ends before its closing boundary');
  }
});

test.each([
  ['--bb\r\n\r\na\r\n--bbc\r\n\r\n\r\n--bb--', 'has its boundary inside a part'],
  ['--bb\r\nContent-Transfer-Encoding: base64\r\n\r\n\r\n--bb--', 'transfer encoding'],
  [`--bb\r\n${'a'.repeat(20_000)}`, 'more than 16384 bytes'],
])('fault %# is named', (body, fault) => expect(read(Buffer.from(body))).rejects.toThrow(fault));
