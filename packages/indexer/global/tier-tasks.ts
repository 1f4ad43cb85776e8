/** The steps of building a tier that run in parallel. `build-tier.ts` says how they fit together. */
import { Region, temporaryInts, withRoom } from '../../base/index.js';
import { TermList, TermTable, type Term } from '../../rdf/index.js';
import {
  decodeColumns,
  decodedLength,
  decodeRows,
  encodeColumns,
  encodeRows,
  FrontCodedDictionary,
  gather,
  GlobalReader,
  mapBlock,
  mapTriples,
  mergeRows,
  NO_ROWS,
  pagesOf,
  postingsOf,
  rowBlocks,
  rowNumbers,
  rowsBetween,
  rowsOfTriples,
  sortTerms,
  soughtIn,
  termBlocks,
  withSegment,
  writeDictionary,
  type Fence,
  type IndexRows,
  type StoreReader,
  type TierBlock,
  type TierInfo,
} from '../../storage/index.js';
import type { Spill, Spilled } from '../build/spill.js';
import {
  addTermsOfInput,
  encodeExtract,
  extractOf,
  mappedSegment,
  triplesOfInput,
  type ExtractedRun,
  type InputRun,
} from './tier-inputs.js';

/** A block of a sorted run of rows. */
export interface RowPiece {
  readonly fence: Fence;
  readonly rows: number;
  readonly piece: Spilled;
}

/** A sampled term stands for so many bytes of the terms around it. */
export type TermSample = readonly [term: Term, bytes: number];

/** What a term takes while its partition is sorted, beside its text. */
const BYTES_PER_TERM = 64;

/** A longer term splits the partitions as well when it is cut. */
const MAX_SAMPLE_LENGTH = 256;

export class TierTasks {
  /** Fresh memory would cost as much as the work does. */
  private spares: readonly [IndexRows, IndexRows] = [NO_ROWS, NO_ROWS];
  private readonly list = new TermList();

  /** The table and the region are for any step to overwrite. */
  constructor(
    private readonly reader: StoreReader,
    private readonly spill: Spill,
    private readonly table = new TermTable(),
    private readonly region = new Region(),
  ) {}

  /** Gives a term for every `stride` bytes, and the extracts that the later steps read. */
  sampleTerms({
    inputs,
    graph,
    stride,
  }: InputRun & { readonly stride: number }): Pick<ExtractedRun, 'extracts'> & { samples: TermSample[] } {
    const samples: TermSample[] = [];
    let bytes = 0;
    function sample(terms: Pick<TermList, 'count' | 'lengthOf' | 'term'>): void {
      for (let id = 1; id <= terms.count; id++) {
        if ((bytes += terms.lengthOf(id) + BYTES_PER_TERM) < stride) continue;
        samples.push([terms.term(id).slice(0, MAX_SAMPLE_LENGTH), bytes]);
        bytes = 0;
      }
    }
    for (const input of inputs) {
      const whole = mappedSegment(input, graph);
      if (whole) withSegment(this.reader, whole, ({ dictionary }) => sample(dictionary));
    }
    return { samples, extracts: this.extracted({ inputs, graph }, sample).extracts };
  }

  /** Reads and spills the inputs that are not whole segments. */
  extracted(run: InputRun, onTerms?: (terms: TermList) => void): ExtractedRun {
    const extracts = run.inputs.map((input) => {
      if (mappedSegment(input, run.graph)) return undefined;
      const extract = extractOf(input, run.graph, this.reader);
      onTerms?.(extract.terms);
      return this.spill.writeBytes([encodeExtract(extract)])[0];
    });
    return { ...run, extracts };
  }

  /**
   * Range-partitions the inputs' terms. Gives a piece for each partition, and last one that tells where each term went
   * and how many each input has.
   */
  partitionTerms({ splitters, ...run }: ExtractedRun & { readonly splitters: readonly Term[] }): Spilled[] {
    const list = new TermList();
    list.addAll(splitters);
    const bounds = new FrontCodedDictionary(
      decodeColumns(encodeColumns(writeDictionary(list, rowNumbers(list.count + 1)).columns)),
    );
    const terms = this.list;
    terms.clear();
    const partOf = (id: number): number => {
      const { pool, offsets } = terms;
      const place = splitters.length === 0 ? ~1 : bounds.seek(soughtIn(pool, offsets[id], offsets[id + 1]));
      return place > 0 ? place : ~place - 1;
    };
    const ranges = Array.from({ length: splitters.length + 1 }, (): number[] => []);
    const routes = run.inputs.map((input, at) => {
      const first = terms.count + 1;
      addTermsOfInput(terms, run, at, this.reader, this.spill);
      const route = new Int32Array(terms.count + 1 - first);
      for (let id = first, end: number; id <= terms.count; id = end) {
        const number = partOf(id);
        end = id + 1;
        // A segment's terms are in order, so a binary search finds where the partition ends.
        for (let high = input.type === 'page' ? end : terms.count + 1; end < high;) {
          const middle = (end + high) >>> 1;
          if (partOf(middle) === number) end = middle + 1;
          else high = middle;
        }
        route.fill(number, id - first, end - first);
        ranges[number].push(id, end);
      }
      return route;
    });
    return this.region.run(() => {
      const part = new TermList();
      const pieces = ranges.map((ids) => {
        part.clear();
        for (let at = 0; at < ids.length; at += 2) part.addRange(terms, ids[at], ids[at + 1]);
        return encodeColumns([part.offsets.subarray(1, part.count + 2), part.pool.contents()]);
      });
      return this.spill.writeBytes([...pieces, encodeColumns(routes)]);
    });
  }

  /**
   * Sorts one partition's new terms into pages. For each piece it gives a list of ids: that of a term in the lower
   * tiers, or else the negated place of the term among the partition's new ones.
   */
  numberTerms({
    pieces,
    below,
    pageTerms,
  }: {
    pieces: readonly Spilled[];
    below: readonly TierInfo[];
    pageTerms: number;
  }): {
    blocks: TierBlock[];
    ids: Spilled[];
  } {
    const { table, region, spill } = this;
    table.clear();
    const numbers = pieces.map((piece) => region.run(() => internAll(decodeColumns(spill.readBytes(piece)), table)));
    const ids = new Int32Array(table.count + 1);
    let sorted = sortTerms(table, rowNumbers(table.count + 1));
    if (below.length > 0) {
      // In order, each page of the lower tiers is read once.
      const { dictionary } = GlobalReader.of(this.reader).stackOf(below);
      const { pool, offsets } = table;
      for (const id of sorted.oldIds.subarray(1))
        ids[id] = dictionary.find(soughtIn(pool, offsets[id], offsets[id + 1]));
      sorted = sortTerms(
        table,
        sorted.oldIds.filter((id) => ids[id] === 0),
      );
    }
    numberInOrder(sorted.oldIds, ids);
    return region.run(() => ({
      blocks: termBlocks(sorted, pageTerms),
      ids: spill.writeBytes(numbers.map((list) => encodeColumns([gather(ids, list)]))),
    }));
  }

  /**
   * Puts the inputs' triples into global ids, and spills their rows as one sorted run. `before` has the terms before
   * each partition.
   */
  sortRows(
    task: ExtractedRun & { routes: Spilled; ids: readonly Spilled[]; before: readonly number[]; pieceRows: number },
  ): {
    maps: TierBlock[];
    run: RowPiece[];
  } {
    const { inputs, graph, before, pieceRows } = task;
    const lists = task.ids.map((piece) => decodeColumns(this.spill.readBytes(piece))[0]);
    const taken = new Int32Array(lists.length);
    const routes = decodeColumns(this.spill.readBytes(task.routes));
    const maps = routes.map((route) => idMapOf(route, lists, taken, before));
    const parts = inputs.map((_, at) => triplesOfInput(task, at, this.reader, this.spill));
    const segments = inputs.flatMap((input, at) => {
      const segment = mappedSegment(input, graph);
      return segment ? [{ id: segment.id, ids: maps[at] }] : [];
    });
    const run = this.region.run(() => this.spillRows(postingsOf(segments), pieceRows));
    return this.region.run(() => {
      const triples = temporaryInts(parts.reduce((sum, { length }) => sum + length, 0));
      parts.reduce((end, part, at) => mapTriples(part, maps[at], triples, end), 0);
      for (const rows of rowsOfTriples(triples)) run.push(...this.spillRows(rows, pieceRows));
      return { maps: segments.map(({ id, ids }) => mapBlock(id, ids)), run };
    });
  }

  /** Merges the rows that the runs have from one fence up to another into pages. */
  mergeRuns({
    runs,
    from,
    to,
    pageRows,
  }: {
    runs: readonly (readonly Spilled[])[];
    from: Fence;
    to: Fence;
    pageRows: number;
  }): TierBlock[] {
    const encoded = runs.map((pieces) => pieces.map((piece) => this.spill.readBytes(piece).slice()));
    const words = encoded.flat().reduce((sum, bytes) => sum + decodedLength(bytes), 0);
    const [first, second] = (this.spares = [withRoom(this.spares[0], words), withRoom(this.spares[1], words)]);
    let end = 0;
    const lists = encoded.map((pieces) => {
      const start = end;
      for (const bytes of pieces) decodeRows(bytes, second.subarray(end, (end += decodedLength(bytes))));
      return rowsBetween(second.subarray(start, end), from, to);
    });
    return rowBlocks(mergeRows(lists, [first, second]), from, pageRows);
  }

  private spillRows(all: IndexRows, pieceRows: number): RowPiece[] {
    if (all.length === 0) return [];
    const pages = [...pagesOf(all, [all[0], all[1], 0], pieceRows)];
    const pieces = this.spill.writeBytes(pages.map(({ rows }) => encodeRows(rows)));
    return pages.map(({ fence, rows }, at) => ({ fence, rows: rows.length / 4, piece: pieces[at] }));
  }
}

/** Gives each term its negated place. */
function numberInOrder(sorted: Int32Array, ids: Int32Array): void {
  for (let place = 1; place < sorted.length; place++) ids[sorted[place]] = -place;
}

/** The global id of each term of an input. `taken` counts the ids of each partition's list that earlier terms had. */
function idMapOf(
  route: Int32Array,
  lists: readonly Int32Array[],
  taken: Int32Array,
  before: readonly number[],
): Int32Array {
  const ids = new Int32Array(route.length + 1);
  for (let at = 0; at < route.length; at++) {
    const id = lists[route[at]][taken[route[at]]++];
    ids[at + 1] = id > 0 ? id : before[route[at]] - id;
  }
  return ids;
}

/** The table's id of each term of a piece. */
function internAll([offsets, text]: readonly Int32Array[], table: TermTable): Int32Array {
  const view = new DataView(text.buffer, text.byteOffset);
  const ids = new Int32Array(offsets.length - 1);
  for (let at = 0; at < ids.length; at++) ids[at] = table.intern(view, offsets[at], offsets[at + 1] - offsets[at]);
  return ids;
}
