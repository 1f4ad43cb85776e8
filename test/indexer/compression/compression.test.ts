import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { times } from '../../store/stores.js';
import { hasTool, loader, packed } from '../input/loading.js';

const { load, file, open } = loader();
const line = (n: number) => `<urn:s${n}> <urn:p> "${createHash('md5').update(String(n)).digest('hex')}" <urn:g> .`;
const LINES = times(12_000, line);
const TEXT = `${LINES.join('\n')}\n`;

describe.each([
  ['gzip', 'gz'],
  ['bzip2', 'bz2'],
  ['zstd', 'zst'],
  ['xz', 'xz'],
])('%s', (tool, ending) => {
  const ifTool = test.skipIf(!hasTool(tool));
  const failureOf = async (store, bytes: Buffer) =>
    (await store.index(file(`a.nq.${ending}`, bytes), { skipInvalid: true }).catch((error) => error)).message;

  ifTool('is read in several members, which may be empty or end inside a line', async () => {
    const members = [TEXT.slice(0, 1001), '', TEXT.slice(1001)].map((text) => packed(tool, text));
    const { lines } = await load(`A.NQ.${ending.toUpperCase()}`, Buffer.concat(members));
    expect(lines).toEqual(LINES.toSorted());
  });

  ifTool('is known by its bytes whatever the name says, also inside gzip', async () => {
    const bytes = packed(tool, '@prefix : <urn:> . :s :p :o .');
    for (const [name, contents] of [
      ['a.ttl', bytes],
      ['dump', bytes],
      ['a.ttl.gz', packed('gzip', bytes)],
    ] as const) {
      expect((await load(name, contents)).lines).toEqual(['<urn:s> <urn:p> <urn:o> .']);
    }
  });

  ifTool('is named as cut off, at whichever byte', async () => {
    const store = await open();
    const member = packed(tool, `${line(1)}\n`);
    const small = Buffer.concat([member, member]);
    const large = packed(tool, TEXT);
    const cuts = times(small.length, (length) => small.subarray(0, length)).filter(
      ({ length }) => length !== member.length && (tool !== 'bzip2' || length % 9 === 0 || length > small.length - 3),
    );
    for (const bytes of [...cuts, large.subarray(0, large.length >> 1), large.subarray(0, -1)]) {
      expect(await failureOf(store, bytes), `${bytes.length} bytes`).toContain(`is cut off: its ${tool} data`);
    }
    expect((await store.stats()).quads).toBe(0);
  });

  ifTool('is named as damaged, rather than the text that the damage garbles', async () => {
    const store = await open();
    const whole = packed(tool, TEXT);
    for (const at of [40, 1000, whole.length >> 1, whole.length - 3]) {
      const bytes = Buffer.from(whole);
      bytes[at] ^= 0x10;
      await expect(store.index(file('a.nq', bytes)), `byte ${at}`).rejects.toThrow(`is damaged: in its ${tool} data`);
    }
  });

  ifTool.each(['<urn:a> <urn:b> <urn:c> .\n', `${'\0'.repeat(300_000)}and some more text`])(
    'may not be followed by text %#',
    async (rest) => {
      const bytes = Buffer.concat([packed(tool, `${line(1)}\n`), Buffer.from(rest)]);
      expect(await failureOf(await open(), bytes)).toContain('other bytes follow the end');
    },
  );
});

test('zeros that pad a gzip file are no loss', async () => {
  const bytes = Buffer.concat([packed('gzip', line(1)), Buffer.alloc(600_000)]);
  expect((await load('a.nq.gz', bytes)).lines).toEqual([line(1)]);
});

test('a file that was unpacked but kept its name is read', async () => {
  expect((await load('a.nq.gz', line(1))).lines).toEqual([line(1)]);
});

test.skipIf(!hasTool('zstd'))('zstd with a window above the limit is named', async () => {
  await expect(load('a.nq.zst', packed('zstd', TEXT, '--long=30'))).rejects.toThrow('a window above 128 MB');
});

test.skipIf(!hasTool('xz')).each([
  ['--lzma2=preset=0,dict=1GiB', 'a dictionary above 64 MB'],
  ['--check=sha256', 'SHA-256'],
])('xz with %s is named', async (flag, what) => {
  await expect(load('a.nq.xz', packed('xz', line(1), flag))).rejects.toThrow(`is compressed with xz and ${what}`);
});

test.skipIf(!hasTool('xz'))('xz is read in many blocks, with its largest preset, and padded with zeros', async () => {
  const streams = [packed('xz', TEXT, '--block-size=10000'), Buffer.alloc(8), packed('xz', line(-1), '-9')];
  expect((await load('a.nq.xz', Buffer.concat([...streams, Buffer.alloc(4)]))).quadsAdded).toBe(LINES.length + 1);
});

test.each([
  ['a.nq', '\x04\x22\x4d\x18\x64', 'compressed with lz4'],
  ['a.nq.br', '\x1b\x9a\x01\0', 'compressed with Brotli'],
  ['a.7z', '7z\xbc\xaf\x27\x1c', 'a 7z archive'],
  ['a.nq', 'version https://git-lfs.github.com/spec/v1\n', 'a Git LFS pointer'],
])('%s is refused by what it is, case %#', async (name, start, what) => {
  await expect(load(name, Buffer.from(start, 'latin1'), { skipInvalid: true })).rejects.toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining(`${name} is ${what}`),
  });
});
