/**
 * A validator for LevelDB's SSTables.
 *
 * LevelDB does not verify its tables' checksums, and ends the process when it meets a key that is too short or out of
 * order. So their framing is walked before it sees them. Values are skipped: they are large, and have riq's checksums.
 *
 *     table    blocks of data, a block of meta handles, an index block, the footer
 *     footer   the handles of those two blocks, padding, a magic number
 *     handle   varints: position, length
 *     block    entries, the 32-bit offsets of those that share nothing, their number; then its compression and checksum
 *     entry    varints: bytes shared with the key before, further bytes, bytes of the value; then those bytes
 */
import { closeSync, existsSync, fstatSync, openSync, readdirSync, readFileSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { TABLE_NAME } from './files.js';

const FOOTER_BYTES = 48;
const MAGIC = Buffer.from('57fb808b247547db', 'hex');
const BLOCK_TRAILER_BYTES = 5;
/** A key ends in a tag: whether it is a deletion, and its sequence number. */
const TAG_BYTES = 8;
const SNAPPY = 1;
const PAGE_BYTES = 8192;

interface Handle {
  readonly start: number;
  readonly end: number;
}

class Malformed extends Error {}

function demand(condition: boolean): void {
  if (!condition) throw new Malformed();
}

/** Orders by key, and then the latest version first. */
function compareKeys(a: Buffer, b: Buffer): number {
  const [endOfA, endOfB] = [a.length - TAG_BYTES, b.length - TAG_BYTES];
  return a.compare(b, 0, endOfB, 0, endOfA) || Number(b.readBigUInt64LE(endOfB) - a.readBigUInt64LE(endOfA));
}

class Table {
  private position = 0;
  private page = Buffer.alloc(0);
  private pageStart = 0;

  constructor(
    private readonly file: number,
    private readonly size: number,
  ) {}

  hasFooter(): boolean {
    return this.size >= FOOTER_BYTES && MAGIC.equals(this.at(this.size - MAGIC.length).bytes(MAGIC.length));
  }

  /** LevelDB itself reports a table without a footer, unless a kill has left it unfinished and unused. */
  walk(): void {
    if (!this.hasFooter()) return;
    const [meta, index] = [this.at(this.size - FOOTER_BYTES).handle(), this.handle()];
    this.eachEntry(meta, () => this.handle());
    const blocks: [limit: Buffer, block: Handle][] = [];
    this.eachEntry(index, (limit) => blocks.push([limit, this.handle()]));
    let last: Buffer | undefined;
    const follow = (key: Buffer, mayRepeat: boolean): void => {
      demand(key.length >= TAG_BYTES && key[key.length - TAG_BYTES] <= 1);
      demand(!last || compareKeys(last, key) < Number(mayRepeat));
      last = key;
    };
    for (const [limit, block] of blocks) {
      this.eachEntry(block, (key) => follow(key, false));
      follow(limit, true);
    }
  }

  /** Visits each key, with the position at its value. */
  private eachEntry({ start, end }: Handle, visit: (key: Buffer) => unknown): void {
    // riq writes no compressed blocks, but another tool may have.
    if (this.at(end).bytes(1)[0] === SNAPPY) return;
    const restartsStart =
      end -
      4 -
      4 *
        this.at(end - 4)
          .bytes(4)
          .readUInt32LE();
    demand(restartsStart >= start && restartsStart < end - 4);
    const restarts = this.at(restartsStart).bytes(end - 4 - restartsStart);
    demand(restarts.readUInt32LE() === 0);
    let restartsMet = 0;
    let key = Buffer.alloc(0);
    for (let next = start; next < restartsStart;) {
      const [shared, further, valueBytes] = [this.at(next).varint(), this.varint(), this.varint()];
      const isRestart = restartsMet * 4 < restarts.length && restarts.readUInt32LE(restartsMet * 4) === next - start;
      if (isRestart) restartsMet++;
      next = this.position + further + valueBytes;
      demand(shared <= (isRestart ? 0 : key.length) && next <= restartsStart);
      visit((key = Buffer.concat([key.subarray(0, shared), this.bytes(further)])));
    }
    demand(Math.max(restartsMet, 1) * 4 === restarts.length);
  }

  private at(position: number): this {
    this.position = position;
    return this;
  }

  private handle(): Handle {
    const start = this.varint();
    const end = start + this.varint();
    demand(end + BLOCK_TRAILER_BYTES <= this.size);
    return { start, end };
  }

  private varint(): number {
    for (let value = 0, factor = 1; ; factor *= 128) {
      const offset = this.take(1);
      value += (this.page[offset] & 127) * factor;
      if (this.page[offset] < 128) return value;
    }
  }

  private bytes(length: number): Buffer {
    const offset = this.take(length);
    return this.page.subarray(offset, offset + length);
  }

  /** Moves on by some bytes, and gives their place in the page. */
  private take(length: number): number {
    const start = this.position;
    this.position += length;
    demand(start >= 0 && this.position <= this.size);
    if (start < this.pageStart || this.position > this.pageStart + this.page.length) {
      this.page = Buffer.allocUnsafe(Math.max(length, PAGE_BYTES));
      readSync(this.file, this.page, 0, this.page.length, (this.pageStart = start));
    }
    return start - this.pageStart;
  }
}

const varintOf = (value: number): number[] =>
  value < 128 ? [value] : [128 + (value % 128), ...varintOf(Math.floor(value / 128))];

/** The name of a malformed table that LevelDB would read, if its folder has one. */
export function malformedTable(path: string): string | undefined {
  const names = readdirSync(path);
  return names.find((name) => {
    if (!TABLE_NAME.test(name)) return false;
    let file: number | undefined;
    let size = 0;
    try {
      file = openSync(join(path, name), 'r');
      new Table(file, (size = fstatSync(file).size)).walk();
      return false;
    } catch (error) {
      // A process that holds the store may have removed it, and LevelDB reports what it cannot read.
      if (!(error instanceof Malformed)) return false;
      // A power cut can leave holes in a table that no manifest lists yet, by its number and size.
      const listing = Buffer.from([parseInt(name, 10), size].flatMap(varintOf));
      return names.some((each) => each.startsWith('MANIFEST-') && readFileSync(join(path, each)).includes(listing));
    } finally {
      if (file !== undefined) closeSync(file);
    }
  });
}

/** The paths of the tables in LevelDB's folder that lack a footer, which it writes last. */
export function unfinishedTables(path: string): string[] {
  const names = existsSync(path) ? readdirSync(path).filter((name) => TABLE_NAME.test(name)) : [];
  return names
    .map((name) => join(path, name))
    .filter((table) => {
      let file: number | undefined;
      try {
        file = openSync(table, 'r');
        return !new Table(file, fstatSync(file).size).hasFooter();
      } catch {
        // LevelDB reports what it cannot read.
        return false;
      } finally {
        if (file !== undefined) closeSync(file);
      }
    });
}
