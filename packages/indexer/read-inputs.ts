import {
  dataSyntaxError,
  DEFAULT_GRAPH,
  readQuads,
  RiqError,
  TermTable,
  withRoom,
  type Quad,
  type ScanOptions,
} from '../rdf/index.js';
import type { GraphCensus } from './graph-census.js';
import type { ByteReader, Input } from './inputs.js';
import { BLOCK_BYTES, isUsualBlock, lineBlocks } from './line-blocks.js';
import type { Settings } from './settings.js';
import { Pipeline, type TaskPool } from './task-pool.js';

/** Below this many bytes of input, starting threads takes longer than the work. */
const WORTH_THREADS = 4 * 2 ** 20;
const PARSED_CHUNK_QUADS = 2 ** 16;
const PARSER_READ_BYTES = 2 ** 16;

/** Turns inputs into spilled chunks for the census: N-Quads and N-Triples on all threads, other syntaxes on this one. */
export class InputReader {
  private readonly pipeline: Pipeline;
  private readonly recycled: Uint8Array<ArrayBuffer>[] = [];
  private readonly terms = new TermTable();
  private quads: Int32Array = new Int32Array(1024);
  private filled = 0;
  private bytesRead = 0;

  /** `onRead` is told the bytes read so far, and may throw to stop the reading. */
  constructor(
    private readonly settings: Settings,
    private readonly pool: TaskPool,
    private readonly census: GraphCensus,
    private readonly onRead: (bytes: number) => void,
  ) {
    this.pipeline = new Pipeline(pool);
  }

  /** `firstReading` numbers the first input, and so scopes its blank node labels. */
  async readAll(inputs: readonly Input[], firstReading: number): Promise<void> {
    for (const [index, input] of inputs.entries()) {
      if ((input.size ?? 0) > WORTH_THREADS) this.pool.startWorkers();
      const blankPrefix = `b${(firstReading + index).toString(36)}_`;
      const reader = this.counting(await input.open());
      try {
        const { syntax } = input;
        if (syntax === 'nq' || syntax === 'nt') {
          await this.scan(input, reader, { syntax, blankPrefix, graph: this.settings.graph });
        } else {
          // An earlier input's error comes first.
          await this.pipeline.finish();
          await this.parse(input, reader, blankPrefix);
        }
      } finally {
        await reader.close();
      }
    }
    await this.pipeline.finish();
    this.spillParsed();
    this.recycled.length = 0;
  }

  private counting(reader: ByteReader): ByteReader {
    const read = async (target: Uint8Array): Promise<number> => {
      const count = await reader.read(target);
      this.onRead((this.bytesRead += count));
      if (this.bytesRead > WORTH_THREADS) this.pool.startWorkers();
      return count;
    };
    return { read, close: () => reader.close() };
  }

  private async scan({ name: file, size }: Input, reader: ByteReader, options: ScanOptions): Promise<void> {
    let linesBefore = 0;
    const located = (error: unknown): unknown => {
      if (!(error instanceof RiqError) || error.place.file !== undefined || error.place.line === undefined)
        return error;
      return dataSyntaxError(file, linesBefore + error.place.line, error.message);
    };
    const blockBytes = Math.min(Math.max((size ?? Infinity) + 1, 4096), BLOCK_BYTES);
    try {
      for await (const block of lineBlocks(reader, blockBytes, this.recycled)) {
        await this.pipeline.add(this.pool.run('scan', { ...block, options }), async (task) => {
          const { spilled, lines, bytes } = await task.catch((error: unknown) => {
            throw located(error);
          });
          linesBefore += lines;
          if (isUsualBlock(bytes)) this.recycled.push(bytes);
          this.census.add(spilled);
        });
      }
    } catch (error) {
      // The place of an overlong line is known once the blocks before it are counted.
      if (located(error) !== error) await this.pipeline.finish();
      throw located(error);
    }
  }

  private async parse({ name: file, syntax, base }: Input, reader: ByteReader, blankPrefix: string): Promise<void> {
    async function* pieces(): AsyncIterable<Uint8Array> {
      for (;;) {
        const bytes = Buffer.allocUnsafe(PARSER_READ_BYTES);
        const count = await reader.read(bytes);
        if (count === 0) return;
        yield bytes.subarray(0, count);
      }
    }
    for await (const quads of readQuads(pieces(), { syntax, file, base, blankPrefix })) {
      this.addParsed(quads);
      if (this.filled >= PARSED_CHUNK_QUADS * 4 || this.terms.pool.length >= BLOCK_BYTES) this.spillParsed();
    }
  }

  private addParsed(parsed: readonly Quad[]): void {
    const quads = (this.quads = withRoom(this.quads, this.filled + parsed.length * 4));
    let previous: Quad | undefined;
    for (const quad of parsed) {
      const at = this.filled;
      const graph = quad.graph === DEFAULT_GRAPH ? this.settings.graph : quad.graph;
      quads[at] = quad.subject === previous?.subject ? quads[at - 4] : this.terms.internTerm(quad.subject);
      quads[at + 1] = this.terms.internTerm(quad.predicate);
      quads[at + 2] = this.terms.internTerm(quad.object);
      quads[at + 3] = quad.graph === previous?.graph ? quads[at - 1] : this.terms.internTerm(graph);
      this.filled += 4;
      previous = quad;
    }
  }

  private spillParsed(): void {
    if (this.filled === 0) return;
    this.census.add(this.pool.local.spillQuads({ terms: this.terms, quads: this.quads.subarray(0, this.filled) }));
    this.terms.clear();
    this.filled = 0;
  }
}
