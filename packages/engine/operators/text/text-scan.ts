/**
 * The index scan of a text search. In each segment that the filters keep, the inverted index gives the literals, and the
 * index by object their quads. Under a top-k it reads only the postings that may still reach the threshold.
 */
import { mayBeMet, searchRequirement } from '../../../pruner/index.js';
import { DEFAULT_GRAPH, floatingValue } from '../../../rdf/index.js';
import { isVariable, type PatternOf } from '../../../sparql/index.js';
import { BATCH_ROWS, gather, newColumn, SearchCursor, SegmentSource, soughtTerm } from '../../../storage/index.js';
import type { Cutoff, Scan, SegmentInfo, SoughtTerm } from '../../../storage/index.js';
import type { Weights } from '../../../text/index.js';
import { hintsOf } from '../../optimizer/hints.js';
import { GRAPH, PAUSE, type Batch, type Columns, type Rows, type Slot } from '../../runtime/batch.js';
import type { QueryRun } from '../../runtime/query-run.js';
import { TermSpace } from '../../runtime/term-space.js';
import type { Context } from '../context.js';
import { withoutDuplicates } from '../distinct.js';
import type { Operator, Scope } from '../operator.js';
import { cutoffOf } from './score-cutoff.js';
import { estimateHits, inSegment, weightsFor } from './search-statistics.js';

/** The first batches are short, so that a top-k above has its threshold soon. */
const FIRST_HITS = 64;

const SOUGHT_DEFAULT_GRAPH = soughtTerm(DEFAULT_GRAPH);

/** The ids of scores as `xsd:float`. Few are distinct, and writing one costs far more than finding it again. */
export function scoreColumn(scores: readonly number[], terms: TermSpace, known: Map<number, number>): Int32Array {
  return newColumn(scores.length).map((_, at) => {
    if (!known.has(scores[at])) known.set(scores[at], terms.idOfValue(floatingValue('float', scores[at])));
    return known.get(scores[at])!;
  });
}

/** It takes no input. */
export class TextScan implements Operator {
  /** Of the subject, the predicate and the literal: the slot of a variable, and the term of a constant. */
  readonly slots: readonly (Slot | undefined)[];
  readonly constants: readonly (SoughtTerm | undefined)[];
  /** There is none if nothing reads the score, which then is not computed. */
  readonly scoreSlot: Slot | undefined;
  private readonly graphSlot: Slot | undefined;
  private readonly topK: number | undefined;

  constructor(
    private readonly pattern: PatternOf<'text'>,
    private readonly context: Context,
  ) {
    const { triple, score, graph } = pattern;
    const { slots, needed, substituted } = context;
    this.slots = triple.map((node) => (isVariable(node) ? slots.of(node) : undefined));
    this.constants = triple.map((node) => (isVariable(node) ? undefined : soughtTerm(node)));
    this.scoreSlot = score && (needed.has(score) || substituted.has(score)) ? slots.of(score) : undefined;
    this.graphSlot = graph && slots.of(graph);
    this.topK = this.scoreSlot === undefined ? undefined : hintsOf(pattern).threshold;
  }

  run(_unit: Batch, scope: Scope): Rows {
    const { source } = scope;
    this.context.record?.noteAlgorithm(this.topK === undefined ? 'text index' : 'text index with top-k threshold');
    if (source instanceof SegmentSource) return this.rowsIn(source, scope.terms, scope.run);
    const rows = this.rowsAcross(scope);
    // A triple that several of the merged graphs have is one hit, unless its graphs are asked for.
    if (!scope.graphs()?.isMerge || this.graphSlot !== undefined || this.context.asSet) return rows;
    const slots = [...this.slots, this.scoreSlot].filter((slot) => slot !== undefined);
    return withoutDuplicates(rows, slots, scope, { keepsOrder: false });
  }

  size(scope: Scope): number {
    const { search } = this.pattern;
    const { source, run } = scope;
    if (source instanceof SegmentSource) return estimateHits(search, source.segment);
    return scope.stateOf(this, () => {
      const kept = this.candidates(scope);
      if (kept.length === 0) return 0;
      const sample = inSegment(kept[kept.length >> 1], run, (segment) => estimateHits(search, segment));
      return Math.max(sample, 1) * kept.length;
    });
  }

  private candidates(scope: Scope): SegmentInfo[] {
    const requirement = searchRequirement(this.pattern);
    const segments = scope.graphs()?.segments ?? [];
    return segments.filter((info) => mayBeMet(requirement, (key) => scope.run.count(info, key)));
  }

  /** Each segment's rows are in its own ids. */
  private *rowsAcross(scope: Scope): Rows {
    const { run } = scope;
    const kept = this.candidates(scope);
    run.reader.expect?.(() => kept);
    for (const info of kept) {
      const [segment, memory] = [run.open(info), run.account()];
      try {
        const source = scope.graphs()!.sourceIn(segment, true);
        if (source) yield* this.rowsIn(source, new TermSpace(memory, segment), run);
      } finally {
        segment.release();
        memory.release();
      }
      yield PAUSE;
    }
  }

  private *rowsIn(source: SegmentSource, terms: TermSpace, run: QueryRun): Rows {
    const { pattern, slots, scoreSlot, graphSlot } = this;
    const { perGraph } = this.context;
    const [subject, predicate] = this.constants.map((term) => (term ? terms.idInQuads(term) || -1 : 0));
    if (subject < 0 || predicate < 0) return;
    const weights: Weights | undefined = scoreSlot === undefined ? undefined : yield* weightsFor(pattern.search, run);
    const cursor = new SearchCursor(source.segment.text, pattern.search, weights);
    const wanted = [subject === 0, predicate === 0, false, perGraph || graphSlot !== undefined] as const;
    const scoreIds = new Map<number, number>();
    for (let most = FIRST_HITS; !cursor.done; most = Math.min(most * 2, BATCH_ROWS)) {
      const before = cursor.evaluated;
      const { literals, scores } = cursor.next(most, this.cutoffIn(source, run));
      run.rowsRead += cursor.evaluated - before;
      if (literals.length === 0) {
        yield PAUSE;
        continue;
      }
      const bound = [subject, predicate, literals, 0] as const;
      const scan: Scan = { length: literals.length, bound, wanted, once: false, counted: false };
      const scored = weights && scoreColumn(scores, terms, scoreIds);
      for (const { rows, found } of source.match(scan)) {
        const columns: Columns = [];
        if (wanted[0]) columns[slots[0]!] = found[0];
        if (wanted[1]) columns[slots[1]!] = found[1];
        columns[slots[2]!] = gather(literals, rows);
        if (scored) columns[scoreSlot!] = gather(scored, rows);
        if (perGraph) columns[GRAPH] = found[3];
        if (graphSlot !== undefined) {
          const unnamed = terms.idInQuads(SOUGHT_DEFAULT_GRAPH);
          columns[graphSlot] = found[3]!.map((name) => (name === unnamed ? 0 : name));
        }
        run.rowsRead += rows.length;
        yield rows.length > 0 ? { length: rows.length, columns, terms } : PAUSE;
      }
    }
  }

  private cutoffIn({ segment }: SegmentSource, { thresholds }: QueryRun): Cutoff | undefined {
    if (this.topK === undefined) return undefined;
    return cutoffOf(thresholds.get(this.topK), !!hintsOf(this.pattern).tiesByLiteral, segment.dictionary);
  }
}
