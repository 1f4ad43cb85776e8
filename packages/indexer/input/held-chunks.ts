/**
 * Where a parser's chunks wait: merged until they fill a spill file, and held back until their document has its turn.
 */
import { deserialize, serialize } from 'node:v8';
import type { Spilled } from '../build/spill.js';
import type { Tasks } from '../threads/tasks.js';
import { BLOCK_BYTES } from './line-blocks.js';
import type { ParsedChunk } from './parsed-chunks.js';

const MERGED_QUADS = 2 ** 16;

/** Merges chunks, so that many small ones do not make as many spill files. */
export class ChunkMerger {
  private chunks: ParsedChunk[] = [];
  private ids = 0;
  private bytes = 0;

  constructor(
    private readonly tasks: Tasks,
    private readonly onSpill: (spilled: Spilled) => void,
  ) {}

  add(chunk: ParsedChunk): void {
    if (chunk.quads.length === 0) return;
    this.chunks.push(chunk);
    this.ids += chunk.quads.length;
    this.bytes += chunk.text.length;
    if (this.ids >= MERGED_QUADS * 4 || this.bytes >= BLOCK_BYTES) this.flush();
  }

  flush(): void {
    if (this.chunks.length > 0) this.onSpill(this.tasks.spillChunks(this.takeRest()));
  }

  /** The chunks that have not been spilled. */
  takeRest(): ParsedChunk[] {
    [this.ids, this.bytes] = [0, 0];
    return this.chunks.splice(0);
  }
}

/** Takes a document's parts in the order of the input. */
export interface ChunkSink {
  addSpilled(spilled: Spilled): void;
  addChunk(chunk: ParsedChunk): void;
  addSkipped(skipped: ParsedChunk['skipped']): void;
}

/** Holds what is parsed of one document, mostly on disk, until it is known to count. */
export class HeldDocument {
  private readonly merger: ChunkMerger;
  private readonly spilled: Spilled[] = [];
  private readonly skipped: Spilled[] = [];
  private isPassingOn = false;

  constructor(
    private readonly tasks: Tasks,
    private readonly sink: ChunkSink,
  ) {
    this.merger = new ChunkMerger(tasks, (spilled) => {
      if (this.isPassingOn) sink.addSpilled(spilled);
      else this.spilled.push(spilled);
    });
  }

  add({ skipped, ...chunk }: ParsedChunk): void {
    if (skipped.length > 0) this.skipped.push(...this.tasks.spill.writeBytes([serialize(skipped)]));
    this.merger.add({ ...chunk, skipped: [] });
  }

  /** Hands on the quads that have been spilled, and any later ones as they come. `pause` is awaited between files. */
  async passOn(pause: () => Promise<void>): Promise<void> {
    while (this.spilled.length > 0) {
      this.sink.addSpilled(this.spilled.shift()!);
      await pause();
    }
    this.isPassingOn = true;
  }

  /** Hands on all that is left of a document that has been parsed. */
  async commit(pause: () => Promise<void>): Promise<void> {
    const { spill } = this.tasks;
    await this.passOn(pause);
    for (const chunk of this.merger.takeRest()) this.sink.addChunk(chunk);
    for (const piece of this.skipped) {
      this.sink.addSkipped(deserialize(spill.readBytes(piece)) as ParsedChunk['skipped']);
      await spill.release([piece]);
    }
  }

  discard(): Promise<void> {
    return this.tasks.spill.release([...this.spilled, ...this.skipped]);
  }
}
