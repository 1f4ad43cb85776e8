import { appendFileSync, constants, createReadStream, createWriteStream, existsSync } from 'node:fs';
import { access, rename, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { RiqError, systemCause, type Place } from '../../base/index.js';
import { unicodeEscape, type Fault, type RejectCause } from '../../rdf/index.js';
import { rejectsDraftPath, type StoreFolder } from '../../storage/index.js';

export const REJECTS_NAME = /\.rejects$/;

/** A file or a member of an archive of which nothing was stored, with the place of its fault if that has one. */
export interface BrokenFile extends Place {
  readonly file: string;
  /** A sentence with the file, the place and the cause. */
  readonly message: string;
}

/** What `skipInvalid` left out. */
export interface Rejected {
  /** Lines of N-Quads and N-Triples, statements or values of other syntaxes, and whole files. */
  readonly count: number;
  readonly causes: Readonly<Partial<Record<RejectCause, number>>>;
  /** The file that holds each of them, below a comment with its place and its fault. */
  readonly file: string;
  /** The files that were set aside whole, if there are any. The rejects file has only a comment for each. */
  readonly brokenFiles?: readonly BrokenFile[];
}

const BATCH_BYTES = 2 ** 20;
const LINE_END = Buffer.from('\n');

/** Counts what is skipped and writes it to the store's scratch space, so that a run that fails leaves no file. */
export class Rejects {
  private readonly draft: string;
  private readonly causes: Partial<Record<RejectCause, number>> = {};
  private readonly brokenFiles: BrokenFile[] = [];
  private count = 0;
  private batch: Uint8Array[] = [];
  private batchBytes = 0;

  /** Without a `target`, the file gets a new name in the store's folder. */
  constructor(
    private readonly folder: StoreFolder,
    private readonly target: string | undefined,
  ) {
    this.draft = rejectsDraftPath(folder);
  }

  /** Fails now for what would otherwise fail, or destroy a file, after all the reading. */
  async checkTarget(inputs: readonly { path: string }[]): Promise<void> {
    const { target } = this;
    if (target === undefined) return;
    const existing = await stat(target).catch(() => undefined);
    await access(existing ? target : dirname(target), constants.W_OK).catch((error: unknown) => {
      throw unwritable(target, error);
    });
    if (existing?.isDirectory()) throw unwritable(target, new Error('it is a folder'));
    for (const { path } of existing ? inputs : []) {
      const { dev, ino } = (await stat(path).catch(() => undefined)) ?? {};
      if (dev === existing?.dev && ino === existing?.ino)
        throw unwritable(target, new Error('it is one of the inputs'));
    }
  }

  add(file: string, { line, column, kind, reason }: Fault, text: Uint8Array): void {
    this.note(kind, `${file}:${line}:${column}: ${kind}: ${reason}`, text, LINE_END);
  }

  addFile(file: string, { message, place }: RiqError): void {
    this.brokenFiles.push({ ...place, file, message });
    this.note('broken file', `${file}: broken file: ${message}`);
  }

  /** Puts the file in its place, if anything was skipped. */
  async publish(): Promise<Rejected | undefined> {
    if (this.count === 0) return undefined;
    this.flush();
    let number = 1;
    while (existsSync(join(this.folder.root, `${number}.rejects`))) number++;
    const file = this.target ?? join(this.folder.name, `${number}.rejects`);
    // The user's own path may be on another disk, or be a link or a device.
    const writing =
      this.target === undefined
        ? rename(this.draft, join(this.folder.root, `${number}.rejects`))
        : pipeline(createReadStream(this.draft), createWriteStream(file));
    await writing.catch((error: unknown) => {
      throw unwritable(file, error);
    });
    const { count, causes, brokenFiles } = this;
    return { count, causes, file, ...(brokenFiles.length > 0 && { brokenFiles }) };
  }

  private note(cause: RejectCause, comment: string, ...text: Uint8Array[]): void {
    this.count++;
    this.causes[cause] = (this.causes[cause] ?? 0) + 1;
    const entry = Buffer.concat([Buffer.from(`# ${comment.replace(/\p{Cc}/gu, unicodeEscape)}`), LINE_END, ...text]);
    this.batch.push(entry);
    if ((this.batchBytes += entry.length) >= BATCH_BYTES) this.flush();
  }

  private flush(): void {
    appendFileSync(this.draft, Buffer.concat(this.batch));
    this.batch = [];
    this.batchBytes = 0;
  }
}

function unwritable(file: string, error: unknown): RiqError {
  return new RiqError('WRITE_FAILED', `Cannot write the rejects file ${file}: ${systemCause(error)}.`, { file });
}
