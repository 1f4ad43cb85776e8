// Small archives for tests, with whatever faults those need.
import { buffer } from 'node:stream/consumers';
import { crc32, deflateRawSync } from 'node:zlib';
import { pack } from 'tar-stream';

/** Contents by name. A name that ends in a slash is a folder. */
export type Members = Record<string, string | Buffer | { link: string }>;

const isLink = (contents: Members[string]) => typeof contents === 'object' && 'link' in contents;

export function tarOf(members: Members): Promise<Buffer> {
  const tar = pack();
  for (const [name, contents] of Object.entries(members)) {
    if (isLink(contents)) tar.entry({ name, type: 'symlink', linkname: contents.link });
    else if (name.endsWith('/')) tar.entry({ name, type: 'directory' });
    else tar.entry({ name }, contents);
  }
  tar.finalize();
  return buffer(tar as AsyncIterable<Buffer>);
}

/** Little-endian numbers, each after its width in bytes. */
const fields = (...pairs: [width: number, value: number][]) =>
  Buffer.concat(pairs.map(([width, value]) => Buffer.from(Uint32Array.of(value).buffer, 0, width)));

/** `copies` lists each member that often in the directory, and `stated` is the length given for all. */
export function zipOf(
  members: Members,
  { method = 8, flags = 0, copies = 1, stated = NaN, compress = (bytes: Buffer): Buffer => deflateRawSync(bytes) } = {},
): Buffer {
  const [files, directory]: Buffer[][] = [[], []];
  let offset = 0;
  for (const [text, contents] of Object.entries(members)) {
    const [name, bytes] = [Buffer.from(text), Buffer.from(isLink(contents) ? contents.link : contents)];
    const data = method === 0 ? bytes : compress(bytes);
    const sizes = fields([4, crc32(bytes)], [4, data.length], [4, stated || bytes.length], [2, name.length], [2, 0]);
    const common = Buffer.concat([fields([2, 20], [2, flags], [2, method], [4, 0]), sizes]);
    const mode = isLink(contents) ? 0o120777 : 0o100644;
    const rest = fields([2, 0], [2, 0], [2, 0], [4, mode * 2 ** 16], [4, offset]);
    files.push(Buffer.concat([Buffer.from('PK\x03\x04'), common, name, data]));
    directory.push(...Array(copies).fill(Buffer.concat([Buffer.from('PK\x01\x02\x14\x03'), common, rest, name])));
    offset += files.at(-1)!.length;
  }
  const list = Buffer.concat(directory);
  const end = fields([4, 0], [2, directory.length], [2, directory.length], [4, list.length], [4, offset], [2, 0]);
  return Buffer.concat([...files, list, Buffer.from('PK\x05\x06'), end]);
}
