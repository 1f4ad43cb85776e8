import type { Settings } from '../settings.js';
import { parsedChunks, type ParsedChunk, type ParseOptions, type ScanJob } from './parsed-chunks.js';
import { ParserProcess } from './parser-process.js';

/** Up to this length, the limit on expansion bounds a parser's memory, and a process takes longer to start than the work. */
const SMALL_DOCUMENT_BYTES = 2 ** 20;

/** After this long without a document, the process gives its memory back. */
const IDLE_MS = 30_000;

/** Parses one document at a time: a small one on this thread, and any other in a process under a limit on memory. */
export class DocumentParser {
  private process: ParserProcess | undefined;
  private idleness: NodeJS.Timeout | undefined;
  private run = { number: 0, settings: new WeakRef({}) };

  /** `length` is that of the input, if it is known. Documents with the same `settings` belong to one run. */
  async parse(
    input: AsyncIterable<Uint8Array>,
    length: number | undefined,
    options: ParseOptions,
    settings: Settings,
    take: (chunk: ParsedChunk) => void,
  ): Promise<void> {
    // JSON-LD is expanded by its library, before any limit sees the terms, and its contexts may be far larger than it is.
    if (length !== undefined && length <= SMALL_DOCUMENT_BYTES && options.syntax !== 'jsonld') {
      for await (const chunk of parsedChunks(input, options)) take(chunk);
      return;
    }
    if (this.run.settings.deref() !== settings) {
      this.run = { number: this.run.number + 1, settings: new WeakRef(settings) };
    }
    const pieces = input[Symbol.asyncIterator]() as AsyncIterator<Uint8Array, undefined>;
    const read = async (): Promise<Uint8Array | undefined> => (await pieces.next()).value;
    const job = { options, run: this.run.number, reach: settings.allowRemote };
    await this.inProcess(settings, (process) => process.parse(job, { read, take }));
  }

  /** Scans a block that has a very long line in the process, since `n3` may need many times the line's length. */
  scan(job: ScanJob, settings: Settings): ReturnType<ParserProcess['scan']> {
    return this.inProcess(settings, (process) => process.scan(job));
  }

  async close(): Promise<void> {
    const { process } = this;
    clearTimeout(this.idleness);
    this.process = undefined;
    await process?.stop();
  }

  private async inProcess<Result>(
    { signal, parserMemory }: Settings,
    work: (process: ParserProcess) => Promise<Result>,
  ): Promise<Result> {
    clearTimeout(this.idleness);
    if (this.process?.hasEnded || this.process?.memory !== parserMemory) await this.close();
    signal?.throwIfAborted();
    const stop = (): void => void this.close();
    signal?.addEventListener('abort', stop);
    try {
      return await work((this.process ??= new ParserProcess(parserMemory)));
    } finally {
      signal?.removeEventListener('abort', stop);
      this.idleness = setTimeout(stop, IDLE_MS).unref();
    }
  }
}
