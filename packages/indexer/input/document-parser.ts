import { parsedChunks, type ParsedChunk, type ParseOptions, type ScanJob } from './parsed-chunks.js';
import { ParserProcess, type ParserRun } from './parser-process.js';

/**
 * Up to this length, the limit on expansion bounds a parser's memory, and a process takes longer to start than the
 * work.
 */
const SMALL_DOCUMENT_BYTES = 2 ** 20;
/** Up to this length, a document is not worth sending even to a process that has been started. */
const TINY_DOCUMENT_BYTES = 2 ** 16;

/** After this long without a document, a process gives its memory back. */
const IDLE_MS = 30_000;

export interface DocumentJob {
  readonly input: AsyncIterable<Uint8Array>;
  /** The length of the input, if it is known. */
  readonly length: number | undefined;
  readonly options: ParseOptions;
  /** Whether there is so much else to read that a small document too is worth a process. */
  readonly isBusy?: boolean;
}

/** The place of one process, which is started when it is needed. */
interface Lane {
  process?: ParserProcess;
  idleness?: NodeJS.Timeout;
  isTaken: boolean;
}

async function stop(lane: Lane): Promise<void> {
  const { process } = lane;
  clearTimeout(lane.idleness);
  lane.process = undefined;
  await process?.stop();
}

/**
 * Parses a small document on this thread, and any other in the first process that is free, under a limit on memory. The
 * caller decides how many there are at once.
 */
export class DocumentParser {
  private readonly lanes: Lane[] = [];

  async parse(job: DocumentJob, run: ParserRun, take: (chunk: ParsedChunk) => void): Promise<void> {
    const { input, length = Infinity, options, isBusy } = job;
    // JSON-LD is expanded by its library, before any limit sees the terms, and its contexts may be far larger than it
    // is.
    if (length <= (isBusy ? TINY_DOCUMENT_BYTES : SMALL_DOCUMENT_BYTES) && options.syntax !== 'jsonld') {
      for await (const chunk of parsedChunks(input, options)) take(chunk);
      return;
    }
    const pieces = input[Symbol.asyncIterator]() as AsyncIterator<Uint8Array, undefined>;
    const read = async (): Promise<Uint8Array | undefined> => (await pieces.next()).value;
    await this.inProcess(run, (process) => process.parse(options, run, { read, take }));
  }

  /** Scans a block that has a very long line in a process, since `n3` may need many times the line's length. */
  scan(job: ScanJob, run: ParserRun): ReturnType<ParserProcess['scan']> {
    return this.inProcess(run, (process) => process.scan(job));
  }

  /** Ends all processes but the first `kept`. */
  async close(kept = 0): Promise<void> {
    await Promise.all(this.lanes.splice(kept).map(stop));
  }

  private async inProcess<Result>(
    { signal, parserMemory }: ParserRun,
    work: (process: ParserProcess) => Promise<Result>,
  ): Promise<Result> {
    const lane = this.lanes.find(({ isTaken }) => !isTaken) ?? this.lanes[this.lanes.push({ isTaken: true }) - 1];
    const end = (): void => void stop(lane);
    lane.isTaken = true;
    clearTimeout(lane.idleness);
    try {
      if (lane.process?.hasEnded || lane.process?.memory !== parserMemory) await stop(lane);
      signal?.throwIfAborted();
      signal?.addEventListener('abort', end);
      return await work((lane.process ??= new ParserProcess(parserMemory)));
    } finally {
      signal?.removeEventListener('abort', end);
      lane.idleness = setTimeout(end, IDLE_MS).unref();
      lane.isTaken = false;
    }
  }
}
