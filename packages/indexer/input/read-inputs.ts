/** Turns inputs into spilled chunks for the census: N-Quads and N-Triples on all threads, other syntaxes by the parser. */
import { pathToFileURL } from 'node:url';
import { RiqError, viewOf, withRoom } from '../../base/index.js';
import { dataSyntaxError, iri, TermTable, tooLong, type ScanOptions, type Term } from '../../rdf/index.js';
import { blankPrefixOf } from '../../storage/index.js';
import { Bzip2Threads } from '../compression/bzip2-threads.js';
import type { GraphCensus } from '../grouping/graph-census.js';
import type { Settings } from '../settings.js';
import { Pipeline, type TaskPool } from '../threads/task-pool.js';
import type { ScanResult } from '../threads/tasks.js';
import { piecesOf, type ByteReader } from './byte-reader.js';
import type { DocumentParser } from './document-parser.js';
import type { Input } from './inputs.js';
import { BLOCK_BYTES, isUsualBlock, lineBlocks, OverlongLine } from './line-blocks.js';
import { chooseSyntax, nameOfInput, openInput, STANDARD_INPUT } from './open-input.js';
import type { ParsedChunk, ScanJob } from './parsed-chunks.js';
import type { Rejects } from './rejects.js';

/** Below this many bytes of input, starting threads takes longer than the work. */
const WORTH_THREADS = 4 * 2 ** 20;
const PARSED_CHUNK_QUADS = 2 ** 16;
const PARSER_READ_BYTES = 2 ** 20;
/** Bounds the report of one scan, since a block may hold millions of bad lines. */
const MAX_BAD_LINES = 2 ** 14;
/** Only a very long line makes a block longer than this. */
const LONG_BLOCK_BYTES = BLOCK_BYTES * 4;
/** How far an archive is read on behind a syntax error, in case damage caused it. */
const CHECKED_BYTES = 64 * 2 ** 20;

/** One input while it is read. */
interface Document {
  readonly file: string;
  readonly reader: ByteReader;
  readonly blankPrefix: string;
  /** The graph for triples that name none. */
  readonly graph: Term;
}

/** The result of a scan. It lacks `spilled` if its quads were added to the parsed ones instead. */
type Scanned = Omit<ScanResult, 'spilled'> & Partial<Pick<ScanResult, 'spilled'>>;

/** The IRI of a file. A URL may hold a few characters that an IRI may not. */
const fileIri = (path: string): string => pathToFileURL(path).href.replace(/[|^`{}]/g, encodeURIComponent);

/** Reads on in an archive, whose checksum comes only at its end, so that damage is named rather than what it garbled. */
async function checkArchive(reader: ByteReader): Promise<void> {
  const scrap = new Uint8Array(2 ** 20);
  for (let done = 0, count = 1; count > 0 && done < CHECKED_BYTES; done += count) count = await reader.read(scrap);
}

export class InputReader {
  private readonly pipeline: Pipeline;
  private readonly bzip2Threads = new Bzip2Threads();
  private readonly recycled: Uint8Array[] = [];
  private readonly terms = new TermTable();
  private quads: Int32Array = new Int32Array(1024);
  private filled = 0;
  private bytesRead = 0;
  private textRead = 0;

  /** `onRead` is told the bytes taken from the files so far, and may throw to stop the reading. */
  constructor(
    private readonly settings: Settings,
    private readonly pool: TaskPool,
    private readonly parser: DocumentParser,
    private readonly census: GraphCensus,
    private readonly rejects: Rejects,
    private readonly onRead: (bytes: number) => void,
  ) {
    this.pipeline = new Pipeline(pool);
  }

  /** `firstReading` numbers the first input, and so scopes its blank node labels. */
  async readAll(inputs: readonly Input[], firstReading: number): Promise<void> {
    try {
      for (const [index, input] of inputs.entries()) await this.read(input, blankPrefixOf(firstReading + index));
      await this.pipeline.finish();
    } finally {
      await this.bzip2Threads.stop();
    }
    this.spillParsed();
    this.recycled.length = 0;
  }

  private async read({ path, size }: Input, blankPrefix: string): Promise<void> {
    const { settings } = this;
    if ((size ?? 0) > WORTH_THREADS) this.pool.startWorkers();
    const onRead = (count: number): void => void (this.bytesRead += count);
    const { signal, streams } = settings;
    const opened = await openInput(path, { threads: this.bzip2Threads, signal, streams, onRead });
    const url = path === STANDARD_INPUT ? undefined : fileIri(path);
    const graph = settings.graphPerFile && url ? iri(url) : settings.graph;
    const document = { file: nameOfInput(path), reader: this.watched(opened.reader), blankPrefix, graph };
    try {
      const syntax = chooseSyntax(path, opened.content, settings.syntax);
      const length = opened.length ?? (opened.isPacked ? undefined : size);
      // The scanner does not look at which graphs it finds.
      if (syntax === 'nt' || (syntax === 'nq' && !settings.oneGraph)) {
        await this.scan(document, syntax, length);
      } else {
        // An earlier input's error comes first.
        await this.pipeline.finish();
        const { file, reader } = document;
        const { base = url, oneGraph, skipInvalid } = settings;
        const options = { syntax, file, base, blankPrefix, graph, oneGraph, skipInvalid };
        const pieces = piecesOf(reader, Math.min((length ?? Infinity) + 1, PARSER_READ_BYTES));
        await this.parser.parse(pieces, length, options, settings, (chunk) => this.addParsed(chunk, file));
      }
    } catch (error) {
      const isGarbled = error instanceof RiqError && error.code === 'DATA_SYNTAX' && error.place.file === document.file;
      if (isGarbled && opened.isPacked && size !== undefined) await checkArchive(opened.reader);
      throw error;
    } finally {
      await opened.reader.close();
    }
  }

  private watched(reader: ByteReader): ByteReader {
    const read = async (target: Uint8Array): Promise<number> => {
      const count = await reader.read(target);
      this.onRead(this.bytesRead);
      if ((this.textRead += count) > WORTH_THREADS) this.pool.startWorkers();
      return count;
    };
    return { read, close: () => reader.close() };
  }

  private async scan(
    { file, reader, blankPrefix, graph }: Document,
    syntax: 'nq' | 'nt',
    size = Infinity,
  ): Promise<void> {
    const { skipInvalid } = this.settings;
    const options: ScanOptions = { syntax, blankPrefix, graph, maxBadLines: skipInvalid ? MAX_BAD_LINES : 1 };
    let linesBefore = 0;

    const take = async (task: Promise<Scanned>, length: number): Promise<void> => {
      const { spilled, lines, badLines, scanned, bytes } = await task;
      for (const bad of badLines) {
        const fault = { ...bad, line: linesBefore + bad.line };
        const text = Buffer.from(bytes.buffer, bad.start, bad.end - bad.start);
        if (!skipInvalid) throw dataSyntaxError(file, fault, { text: text.toString(), offset: 0 });
        this.rejects.add(file, fault, text);
      }
      linesBefore += lines;
      if (spilled) this.census.add(spilled);
      if (scanned < length) {
        this.onRead(this.bytesRead);
        const rest = { bytes: bytes.copyWithin(0, scanned, length), length: length - scanned };
        return take(this.scanBlock({ ...rest, options, file }), rest.length);
      }
      if (isUsualBlock(bytes)) this.recycled.push(bytes);
    };

    try {
      for await (const block of lineBlocks(reader, Math.min(Math.max(size + 1, 4096), BLOCK_BYTES), this.recycled)) {
        // The longest lines are read one at a time, or a few of them would fill the memory.
        const isLong = block.length > LONG_BLOCK_BYTES;
        if (isLong) await this.pipeline.finish();
        await this.pipeline.add(this.scanBlock({ ...block, options, file }), (task) => take(task, block.length));
        if (isLong) await this.pipeline.finish();
      }
    } catch (error) {
      if (!(error instanceof OverlongLine)) throw error;
      // The line's number is known once the blocks before it are counted.
      await this.pipeline.finish();
      const fault = { reason: tooLong('the line'), line: linesBefore + 1, column: 1, skippable: false };
      throw dataSyntaxError(file, fault, { text: error.start, offset: 0 });
    }
  }

  private async scanBlock(job: ScanJob): Promise<Scanned> {
    if (job.length <= LONG_BLOCK_BYTES) return this.pool.run('scan', job);
    const { chunk, ...report } = await this.parser.scan(job, this.settings);
    this.addParsed(chunk, job.file);
    return { ...report, bytes: job.bytes };
  }

  /** Chunks are merged, so that many small files do not make as many spill files. */
  private addParsed({ text, offsets, quads, skipped }: ParsedChunk, file: string): void {
    for (const { fault, text } of skipped) this.rejects.add(file, fault, Buffer.from(text));
    const view = viewOf(text);
    const ids = new Int32Array(offsets.length - 1);
    for (let id = 1; id < ids.length; id++)
      ids[id] = this.terms.intern(view, offsets[id], offsets[id + 1] - offsets[id]);
    this.quads = withRoom(this.quads, this.filled + quads.length);
    for (let at = 0; at < quads.length; at++) this.quads[this.filled++] = ids[quads[at]];
    if (this.filled >= PARSED_CHUNK_QUADS * 4 || this.terms.pool.length >= BLOCK_BYTES) this.spillParsed();
  }

  private spillParsed(): void {
    if (this.filled === 0) return;
    this.census.add(this.pool.local.spillQuads({ terms: this.terms, quads: this.quads.subarray(0, this.filled) }));
    this.terms.clear();
    this.filled = 0;
  }
}
