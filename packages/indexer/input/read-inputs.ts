/**
 * Turns inputs into spilled chunks for the census: N-Quads and N-Triples in blocks on all threads, and other syntaxes a
 * document to each parser. Results and errors are taken in the order of the input, whichever comes first in time.
 */
import { setMaxListeners } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import type { RiqError } from '../../base/index.js';
import { dataSyntaxError, iri, tooLong, type ScanOptions, type Term } from '../../rdf/index.js';
import { blankPrefixOf } from '../../storage/index.js';
import type { Spilled } from '../build/spill.js';
import { Bzip2Threads } from '../compression/bzip2-threads.js';
import type { GraphCensus } from '../grouping/graph-census.js';
import type { Settings } from '../settings.js';
import { Pipeline, type TaskPool } from '../threads/task-pool.js';
import type { ScanResult } from '../threads/tasks.js';
import { drain, piecesOf, type ByteReader } from './byte-reader.js';
import type { DocumentParser } from './document-parser.js';
import { checkPacking, DocumentWalk, isFaultIn, type Document, type WalkSite } from './documents.js';
import { ChunkMerger, HeldDocument } from './held-chunks.js';
import type { Input } from './inputs.js';
import { BLOCK_BYTES, isUsualBlock, lineBlocks, OverlongLine } from './line-blocks.js';
import { openText, type Text } from './open-input.js';
import type { ParsedChunk, ParseOptions, ScanJob } from './parsed-chunks.js';
import type { ParserRun } from './parser-process.js';
import type { Rejects } from './rejects.js';
import type { PassedOver } from './passed-over.js';

/** Below this many bytes of input, starting threads takes longer than the work. */
const WORTH_THREADS = 4 * 2 ** 20;
/** After this much input, small documents too are worth starting processes for. It is about two seconds of parsing. */
const [BUSY_XML_BYTES, BUSY_TURTLE_BYTES] = [8 * 2 ** 20, 64 * 2 ** 20];
const PARSER_READ_BYTES = 2 ** 20;
/** Bounds the report of one scan, since a block may hold millions of bad lines. */
const MAX_BAD_LINES = 2 ** 14;
/** Only a very long line makes a block longer than this. */
const LONG_BLOCK_BYTES = BLOCK_BYTES * 4;
/** JSON-LD takes many times its length in memory. Up to this length, that is within the share of one thread. */
const LIGHT_JSON_BYTES = 4 * 2 ** 20;

/** What the reading of one run works with. */
export interface ReadingSite extends Pick<WalkSite, 'folder' | 'passedOver'>, Pick<ParserRun, 'copies'> {
  readonly pool: TaskPool;
  readonly parser: DocumentParser;
  readonly census: Pick<GraphCensus, 'add'>;
  readonly rejects: Pick<Rejects, 'add' | 'addFile'>;
  /** Is told the bytes taken from the files so far, and may throw to stop the reading. */
  readonly onRead: (bytes: number) => void;
}

/** The result of a scan. It lacks `spilled` if its quads were added to the parsed ones instead. */
type Scanned = Omit<ScanResult, 'spilled'> & Partial<Pick<ScanResult, 'spilled'>>;

/** What has come of reading some inputs. */
export interface Reading {
  readonly documents: number;
  readonly firstSetAside: RiqError | undefined;
}

/** Some whole lines of a file in N-Quads or N-Triples. */
export interface LineRange extends Pick<Document, 'file' | 'url'>, Pick<ScanOptions, 'syntax'> {
  readonly reader: ByteReader;
  /** The number that its first line gets, less one. */
  readonly linesBefore: number;
}

/** Fails if a run's inputs had no document to load. */
export function checkAnyRead(reading: Reading, inputs: readonly Input[], passedOver: PassedOver): void {
  if (reading.documents > 0 || inputs.length === 0) return;
  throw reading.firstSetAside ?? passedOver.nothingIn(`The archive ${inputs[0].path}`, inputs[0].path);
}

export class InputReader {
  private readonly pipeline: Pipeline;
  private readonly merger: ChunkMerger;
  private readonly stop = new AbortController();
  private readonly run: ParserRun;
  /** The documents that are being parsed. These promises never fail. */
  private readonly parsing = new Set<Promise<unknown>>();
  private readonly recycled: Uint8Array[] = [];
  private bytesRead = 0;
  private bytesSeen = 0;
  private documents = 0;
  private firstSetAside: RiqError | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly site: ReadingSite,
  ) {
    this.pipeline = new Pipeline(site.pool);
    this.merger = new ChunkMerger(site.pool.local, (spilled) => site.census.add(spilled));
    const { signal } = this.stop;
    setMaxListeners(0, signal);
    this.run = { reach: settings.allowRemote, copies: site.copies, parserMemory: settings.parserMemory, signal };
  }

  /** `firstReading` numbers the first input, and so scopes its blank node labels. */
  async read(inputs: readonly Input[], firstReading: number, hasOthers = inputs.length > 1): Promise<Reading> {
    const { settings, site } = this;
    const [{ folder, passedOver }, { streams, delivery }] = [site, settings];
    const walks = { folder, passedOver, streams, delivery, signal: this.stop.signal, threads: new Bzip2Threads() };
    const abort = (): void => this.stop.abort();
    settings.signal?.throwIfAborted();
    settings.signal?.addEventListener('abort', abort);
    try {
      for (const [index, input] of inputs.entries()) {
        await this.walk(input, walks, blankPrefixOf(firstReading + index), hasOthers);
      }
      await this.pipeline.finish();
    } catch (error) {
      const first = await this.firstOf(error);
      abort();
      await Promise.all(this.parsing);
      throw first;
    } finally {
      settings.signal?.removeEventListener('abort', abort);
      await Promise.all([walks.threads.stop(), site.parser.close(1)]);
    }
    this.merger.flush();
    this.recycled.length = 0;
    return { documents: this.documents, firstSetAside: this.firstSetAside };
  }

  /** Returns the number of the range's last line. `reading` is the same for all ranges of a file. */
  async readLines({ reader, syntax, linesBefore, ...named }: LineRange, reading: number): Promise<number> {
    const options = { syntax, blankPrefix: blankPrefixOf(reading), graph: this.graphOf(named) };
    const counted = await this.scan(reader, named.file, Infinity, options, linesBefore).finally(() => reader.close());
    await this.pipeline.finish();
    this.merger.flush();
    return counted();
  }

  private graphOf({ url }: Pick<Document, 'url'>): Term {
    return this.settings.graphPerFile && url ? iri(url) : this.settings.graph;
  }

  /** A fault of an earlier document comes first, unless the document lies in what has now been found damaged. */
  private async firstOf(error: unknown): Promise<unknown> {
    if (!isFaultIn((error as Partial<RiqError> | undefined)?.place?.file ?? '', error)) return error;
    return this.pipeline.finish().then(
      () => error,
      (earlier: unknown) => (isFaultIn(error.place.file!, earlier) ? error : earlier),
    );
  }

  private async walk(input: Input, site: WalkSite, blankPrefix: string, hasOthers: boolean): Promise<void> {
    const { pool } = this.site;
    // A zip archive is read neither once nor wholly.
    let uncounted = input.size ?? Infinity;
    const onRead = (packed: number, unpacked: number): void => {
      this.stop.signal.throwIfAborted();
      const counted = Math.min(packed, uncounted);
      uncounted -= counted;
      if ((this.bytesSeen += packed + unpacked) > WORTH_THREADS) pool.startWorkers();
      this.site.onRead((this.bytesRead += counted));
    };
    if ((input.size ?? 0) > WORTH_THREADS) pool.startWorkers();
    let isArchive = true;
    await new DocumentWalk(input, site, onRead, (document) => {
      const { member } = document;
      isArchive = member !== undefined;
      // No number of a reading has a capital letter.
      const prefix = isArchive ? blankPrefix.replace('_', `M${member}_`) : blankPrefix;
      return this.readDocument(document, prefix, hasOthers || isArchive);
    }).run();
    if (isArchive && input.size !== undefined) onRead(uncounted, 0);
  }

  private async readDocument(document: Document, blankPrefix: string, hasOthers: boolean): Promise<void> {
    const { settings } = this;
    const { oneGraph, skipInvalid, delivery } = settings;
    const { file, url, member } = document;
    const graph = this.graphOf(document);
    const opening = openText(document, file, settings.syntax ?? (member === undefined ? delivery?.syntax : undefined));
    const text = await opening.catch(() => undefined);
    // The scanner of lines does not look at which graphs it finds.
    if (text?.syntax !== 'nt' && (text?.syntax !== 'nq' || oneGraph)) {
      const base = delivery?.url ? url : (settings.base ?? url);
      const isOneOfMany = hasOthers && !skipInvalid && !delivery;
      const options = { file, base, blankPrefix, graph, oneGraph, skipInvalid, isOneOfMany };
      await this.roomFor(document, text);
      return this.startParsing(document, opening, options);
    }
    try {
      await this.scan(text.reader, file, document.length ?? Infinity, { syntax: text.syntax, blankPrefix, graph });
      this.documents++;
    } catch (error) {
      if (document.isCheckable) await checkPacking(document.reader, file, error);
      throw error;
    } finally {
      await document.reader.close();
    }
  }

  /**
   * Waits until a parser is free. JSON-LD that may need all the memory goes to the first process, as does any that may
   * fetch contexts, so that each is fetched once.
   */
  private async roomFor({ length = Infinity }: Document, text: Text | undefined): Promise<void> {
    const isHeavy = text?.syntax === 'jsonld' && (length > LIGHT_JSON_BYTES || this.settings.allowRemote !== false);
    while (this.parsing.size >= (isHeavy ? 1 : this.site.pool.width)) await Promise.race(this.parsing);
  }

  private async startParsing(
    document: Document,
    opening: Promise<Text>,
    options: Omit<ParseOptions, 'syntax'>,
  ): Promise<void> {
    const { pool, rejects } = this.site;
    const { file } = document;
    const held = new HeldDocument(pool.local, {
      addSpilled: (spilled) => this.addSpilled(spilled),
      addChunk: (chunk) => this.merger.add(chunk),
      addSkipped: (skipped) => skipped.forEach(({ fault, text }) => rejects.add(file, fault, Buffer.from(text))),
    });
    const task = this.parse(document, opening, options, (chunk) => held.add(chunk));
    const ended: Promise<unknown> = Promise.allSettled([task]).then(() => this.parsing.delete(ended));
    this.parsing.add(ended);
    const pause = (): Promise<void> => setImmediate().then(() => this.site.onRead(this.bytesRead));
    await this.pipeline.add(task, async () => {
      if (!options.skipInvalid) await held.passOn(pause);
      const fault = await task;
      await ended;
      if (!fault) {
        this.documents++;
        return held.commit(pause);
      }
      this.firstSetAside ??= fault;
      rejects.addFile(file, fault);
      return held.discard();
    });
    if (document.isStreamed) await this.pipeline.finish();
  }

  /** Resolves to the fault of a document that is to be set aside. */
  private async parse(
    { file, reader, length, isCheckable }: Document,
    opening: Promise<Text>,
    options: Omit<ParseOptions, 'syntax'>,
    take: (chunk: ParsedChunk) => void,
  ): Promise<RiqError | undefined> {
    const { parser, pool } = this.site;
    try {
      const { syntax, reader: text } = await opening;
      const input = piecesOf(text, Math.min((length ?? Infinity) + 1, PARSER_READ_BYTES));
      const isBusy = pool.width > 1 && this.bytesSeen > (syntax === 'rdfxml' ? BUSY_XML_BYTES : BUSY_TURTLE_BYTES);
      await parser.parse({ input, length, options: { ...options, syntax }, isBusy }, this.run, take);
      return undefined;
    } catch (error) {
      if (options.skipInvalid && isFaultIn(file, error)) {
        // The fault is the document's own only if all of its bytes can be read.
        await drain(reader);
        return error;
      }
      if (isCheckable) await checkPacking(reader, file, error);
      throw error;
    } finally {
      await reader.close();
    }
  }

  /** Returns a function that gives the number of the last line that the pipeline has taken. */
  private async scan(
    reader: ByteReader,
    file: string,
    size: number,
    given: Omit<ScanOptions, 'maxBadLines'>,
    firstLines = 0,
  ): Promise<() => number> {
    const { skipInvalid } = this.settings;
    const options = { ...given, maxBadLines: skipInvalid ? MAX_BAD_LINES : 1 };
    let linesBefore = firstLines;

    const take = async (task: Promise<Scanned>, length: number): Promise<void> => {
      const { spilled, lines, badLines, scanned, bytes } = await task;
      for (const bad of badLines) {
        const fault = { ...bad, line: linesBefore + bad.line };
        const text = Buffer.from(bytes.buffer, bad.start, bad.end - bad.start);
        if (!skipInvalid) throw dataSyntaxError(file, fault, { text: text.toString(), offset: 0 });
        this.site.rejects.add(file, fault, text);
      }
      linesBefore += lines;
      if (spilled) this.addSpilled(spilled);
      if (scanned < length) {
        this.site.onRead(this.bytesRead);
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
    return () => linesBefore;
  }

  private async scanBlock(job: ScanJob): Promise<Scanned> {
    if (job.length <= LONG_BLOCK_BYTES) return this.site.pool.run('scan', job);
    const { chunk, ...report } = await this.site.parser.scan(job, this.run);
    this.merger.add(chunk);
    return { ...report, bytes: job.bytes };
  }

  private addSpilled(spilled: Spilled): void {
    this.merger.flush();
    this.site.census.add(spilled);
  }
}
