/**
 * Walks from an input to its documents: itself, or the members of an archive, which are treated as a folder's files.
 */
import { createWriteStream } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { pathToFileURL } from 'node:url';
import { isUrl, RiqError, unsupportedPacking } from '../../base/index.js';
import { newSpoolPath, type StoreFolder } from '../../storage/index.js';
import { nameInArchive, urlInArchive, type Member } from '../archive/member.js';
import type { Bzip2Threads } from '../compression/bzip2-threads.js';
import { PACKED_PIECE_BYTES, unpack, type Unpacked, type Unpacking } from '../compression/decompress.js';
import { ExpansionMeter } from '../compression/expansion-meter.js';
import type { Settings } from '../settings.js';
import { drain, piecesOf, readAhead, readerOf, type ByteReader, type Peeked } from './byte-reader.js';
import type { Input } from './inputs.js';
import { nameOfInput, openBytes, STANDARD_INPUT, syntaxOfName, unreadable } from './open-input.js';
import { isHidden, type PassedOver } from './passed-over.js';

/** A file or a member, without its compression. Whoever takes it closes its reader. */
export interface Document extends Peeked {
  /** The name in messages. Its ending tells the syntax. */
  readonly file: string;
  readonly url: string | undefined;
  /** The number of bytes, if it is known. */
  readonly length: number | undefined;
  /** Its number among the documents of an archive. */
  readonly member: number | undefined;
  /** Whether the walk can go on only once it has been read. */
  readonly isStreamed: boolean;
  /** Whether a checksum at its end may show damage, and reading on to there waits for nobody. */
  readonly isCheckable: boolean;
}

/** What the walks of one run share. */
export interface WalkSite extends Pick<Settings, 'signal' | 'streams' | 'delivery'> {
  readonly folder: StoreFolder;
  readonly threads: Bzip2Threads;
  readonly passedOver: PassedOver;
}

type Named = Pick<Document, 'file' | 'url'>;

/** Archives inside archives. A zip archive can hold itself. */
const MAX_NESTING = 4;
/** A member up to this length is taken out whole, so that the next can be read beside it. */
const HELD_MEMBER_BYTES = 8 * 2 ** 20;
/** How far packed data is read on behind a fault, in case damage caused it. */
const CHECKED_BYTES = 64 * 2 ** 20;

/** The IRI of a file. A URL may hold a few characters that an IRI may not. */
export function fileIri(path: string): string {
  if (isUrl(path)) return encodeURI(path).replace(/[?#]/g, encodeURIComponent);
  return pathToFileURL(path).href.replace(/[|^`{}]/g, encodeURIComponent);
}

/** Whether the error is about what a file holds, or one of its members. */
export function isFaultIn(file: string, error: unknown): error is RiqError {
  if (!(error instanceof RiqError) || !['DATA_SYNTAX', 'INPUT_UNREADABLE', 'UNSUPPORTED'].includes(error.code)) {
    return false;
  }
  return `${error.place.file}/`.startsWith(`${file}/`);
}

/**
 * Reads on in packed data, whose checksum comes only at its end, so that damage is named rather than what it garbled.
 */
export async function checkPacking(reader: ByteReader, file: string, error: unknown): Promise<void> {
  if (isFaultIn(file, error)) await drain(reader, CHECKED_BYTES);
}

/** One input's walk. */
export class DocumentWalk {
  private readonly unpacking: Unpacking;
  private members = 0;

  /** `onRead` is that of an `ExpansionMeter`. `take` returns when the walk may go on. */
  constructor(
    private readonly input: Input,
    private readonly site: WalkSite,
    onRead: (packed: number, unpacked: number) => void,
    private readonly take: (document: Document) => Promise<void>,
  ) {
    const meter = new ExpansionMeter(nameOfInput(input.path), onRead, site.delivery);
    this.unpacking = { threads: site.threads, meter };
  }

  async run(): Promise<void> {
    const { site, unpacking } = this;
    const { path, size, isNamed } = this.input;
    const file = nameOfInput(path);
    const url = path === STANDARD_INPUT ? undefined : (site.delivery?.url ?? fileIri(path));
    const opened = await unpack(
      unpacking.meter.watch(await openBytes(path, site, size), 'countPacked'),
      file,
      unpacking,
    );
    if (!opened.archive) {
      const length = opened.isWhole ? opened.head.length : opened.isPacked ? undefined : size;
      const isCheckable = opened.isPacked && this.isAtHand;
      return this.take({ ...opened, file, url, length, member: undefined, isStreamed: false, isCheckable });
    }
    await this.walkArchive(opened, { file, url }, 1, opened.isPacked || size === undefined ? undefined : path);
    if (isNamed && this.members === 0) throw site.passedOver.nothingIn(`The archive ${file}`, file);
  }

  /** Whether all of the input is there to be read, as it is not in a pipe. */
  private get isAtHand(): boolean {
    return this.input.size !== undefined || this.site.delivery !== undefined;
  }

  /** `path` is that of a file which is the archive. */
  private async walkArchive(opened: Unpacked, archive: Named, depth: number, path?: string): Promise<void> {
    const { reader } = opened;
    const { file } = archive;
    const hidden = new Set<string>();
    try {
      if (depth > MAX_NESTING) throw unsupportedPacking(file, `is an archive inside ${MAX_NESTING} others`);
      const members =
        opened.archive === 'tar'
          ? (await import('../archive/tar.js')).tarMembers(reader, file)
          : this.zipMembers(reader, file, path);
      for await (const member of members) {
        this.site.signal?.throwIfAborted();
        const shown = member.path.slice(0, member.path.findIndex(isHidden) + 1);
        if (shown.length === 0) await this.walkMember(member, archive, depth);
        else if (hidden.size < hidden.add(shown.join('/')).size) this.site.passedOver.add(nameInArchive(file, shown));
      }
    } catch (error) {
      if ((opened.isPacked || depth > 1) && this.isAtHand) await checkPacking(reader, file, error);
      throw error;
    } finally {
      await reader.close();
    }
  }

  /** A zip archive is read from its end, so one that is not a file is first copied to the store's scratch space. */
  private async *zipMembers(reader: ByteReader, file: string, path: string | undefined): AsyncIterable<Member> {
    const { zipMembers } = await import('../archive/zip.js');
    const { unpacking } = this;
    const spool = newSpoolPath(this.site.folder);
    try {
      if (path === undefined) await pipeline(piecesOf(reader, PACKED_PIECE_BYTES), createWriteStream(spool));
      const handle = await open(path ?? spool).catch((error: unknown) => {
        throw unreadable(file, error);
      });
      const onRead = (count: number): void => unpacking.meter.countPacked(path === undefined ? 0 : count);
      try {
        yield* zipMembers({ handle, onRead }, file, unpacking);
      } finally {
        await handle.close();
      }
    } finally {
      if (path === undefined) await rm(spool, { force: true });
    }
  }

  private async walkMember(member: Member, archive: Named, depth: number): Promise<void> {
    const { passedOver } = this.site;
    const file = nameInArchive(archive.file, member.path);
    const url = archive.url && urlInArchive(archive.url, member.path);
    if (member.kind !== 'file') {
      const what = member.kind === 'link' ? 'a link, which riq does not follow in an archive' : 'not a regular file';
      return passedOver.add(file, syntaxOfName(file) && `is ${what}.`);
    }
    const contents = readerOf(await member.open());
    // Whatever becomes of the member, the rest of it is read here, for the sake of its checksum.
    const lent = { read: (target: Uint8Array) => contents.read(target), close: () => Promise.resolve() };
    try {
      const opened = await passedOver.admit(file, () => unpack(lent, file, this.unpacking));
      if (opened?.archive) {
        await this.walkArchive(opened, { file, url }, depth + 1);
      } else if (opened) {
        const { length, ...bytes } = await readAhead(opened, HELD_MEMBER_BYTES);
        const isStreamed = length === undefined;
        const isCheckable = isStreamed && this.isAtHand;
        await this.take({ ...bytes, file, url, length, member: this.members++, isStreamed, isCheckable });
      }
      await drain(contents);
    } finally {
      // A member of a pipe may be waiting for bytes that never come.
      contents.close().catch(() => undefined);
    }
  }
}
