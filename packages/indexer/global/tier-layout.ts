/** How the building of a tier is cut into tasks, on one machine or on many. */
import { TermTable, type Term } from '../../rdf/index.js';
import {
  compareFences,
  FIRST_FENCE,
  packedByQuads,
  rowNumbers,
  Section,
  sortTerms,
  TierSection,
  type Fence,
  type TierInfo,
} from '../../storage/index.js';
import type { Budget } from '../budget.js';
import type { InputRun, TierInput } from './tier-inputs.js';
import type { RowPiece, TermSample } from './tier-tasks.js';

export interface TierPlan {
  readonly id: number;
  readonly graph: Term | undefined;
  readonly inputs: readonly TierInput[];
  /** The tiers that it goes on top of, and the number of their terms. */
  readonly below: readonly TierInfo[];
  readonly termsBelow: number;
  /** Its size, as `TierInfo` has it. */
  readonly triples: number;
}

/** The bytes of terms that one task numbers, and the rows that one merges, for each quad that one sorts. */
const TERM_BYTES_PER_QUAD = 48;
const MERGED_ROWS_PER_QUAD = 2;
const SAMPLES_PER_PARTITION = 64;
const ROWS_PER_TERM_IN_PAGE = 8;
const PIECES_PER_PAGE = 4;
/** A merge reads a piece of every run, so a large tier gets longer runs, as far as the memory allows. */
const PREFERRED_RUNS = 64;

/** Text shrinks to about this share of its size in a tier. */
const DEFLATED_SHARE = 1 / 4;

/** An input's size in quads. A task holds all the terms of its inputs, so a quad with long terms counts for several. */
function weightOf(input: TierInput): number {
  const source = input.type === 'page' ? input.tiers[input.tiers.length - 1] : input.segment;
  const bytesPerQuad =
    'triples' in source
      ? source.sections[TierSection.blocks].length / DEFLATED_SHARE / Math.max(source.triples, 1)
      : source.sections[Section.dictionary].length / source.quads;
  return input.quads * Math.max(bytesPerQuad / TERM_BYTES_PER_QUAD, 1);
}

export class TierLayout {
  readonly runs: InputRun[];
  /** The bytes of terms for which one is sampled. */
  readonly stride: number;
  readonly pageRows: number;
  readonly pageTerms: number;
  readonly pieceRows: number;
  private readonly runQuads: number;

  constructor({ inputs, graph }: TierPlan, { sortedQuads, segmentQuads, pageRows }: Budget) {
    const weighed = inputs.map((input) => ({ input, quads: weightOf(input) }));
    const total = weighed.reduce((sum, { quads }) => sum + quads, 0);
    this.runQuads = Math.max(Math.min(total / PREFERRED_RUNS, segmentQuads / 2), sortedQuads);
    this.stride = (this.runQuads * TERM_BYTES_PER_QUAD) / SAMPLES_PER_PARTITION;
    this.pageRows = pageRows;
    this.pageTerms = Math.ceil(pageRows / ROWS_PER_TERM_IN_PAGE);
    this.pieceRows = Math.ceil(pageRows / PIECES_PER_PAGE);
    this.runs = packedByQuads(weighed, this.runQuads).map((own) => ({ inputs: own.map(({ input }) => input), graph }));
  }

  /** The terms that start each partition but the first. */
  splittersOf(samples: readonly TermSample[]): Term[] {
    const terms = new TermTable();
    const weights: number[] = [];
    for (const [term, bytes] of samples) {
      const id = terms.internTerm(term);
      weights[id] = (weights[id] ?? 0) + bytes;
    }
    const splitters: Term[] = [];
    let bytes = 0;
    for (const id of sortTerms(terms, rowNumbers(terms.count + 1)).oldIds.subarray(1)) {
      if ((bytes += weights[id]) < this.runQuads * TERM_BYTES_PER_QUAD) continue;
      splitters.push(terms.term(id));
      bytes = 0;
    }
    return splitters;
  }

  /** The fences that start the ranges of rows, of which one task merges each. */
  cutsOf(pieces: readonly Pick<RowPiece, 'fence' | 'rows'>[]): Fence[] {
    const cuts = [FIRST_FENCE];
    let rows = 0;
    for (const piece of pieces.toSorted((a, b) => compareFences(a.fence, b.fence))) {
      if (rows >= this.runQuads * MERGED_ROWS_PER_QUAD && compareFences(piece.fence, cuts[cuts.length - 1]) > 0) {
        cuts.push(piece.fence);
        rows = 0;
      }
      rows += piece.rows;
    }
    return cuts;
  }
}
