/**
 * The join with a text search. A search that comes first is an index scan. After rows that bind its subject or its
 * literal it is an index nested-loop join, which tests the text of their few literals, until that has cost as much as one
 * scan and a hash join would.
 */
import { Tag, textOf } from '../../../rdf/index.js';
import type { PatternOf } from '../../../sparql/index.js';
import { gather, rowNumbers, type Scan } from '../../../storage/index.js';
import { NO_MATCH, scoreOfText } from '../../../text/index.js';
import { hintsOf } from '../../optimizer/hints.js';
import { GRAPH, keepRows, ORIGIN, PAUSE, splitByBoundness } from '../../runtime/batch.js';
import type { Batch, Columns, Rows } from '../../runtime/batch.js';
import type { Context } from '../context.js';
import { adaptiveJoin } from '../join/adaptive-join.js';
import { rejoin } from '../join/correlate.js';
import type { Operator, Scope } from '../operator.js';
import { THRESHOLD_SELECTIVITY } from '../sort/top-k-threshold.js';
import { weightsFor } from './search-statistics.js';
import { scoreColumn, TextScan } from './text-scan.js';

/** Testing the literals of one row costs about as much as scanning and hashing this many hits. */
const LOOKUP_COST = 16;

export function compileText(pattern: PatternOf<'text'>, context: Context): Operator {
  const scan = new TextScan(pattern, context);
  const hashJoin = adaptiveJoin(scan, pattern, context, { unsafe: 'all' });
  const { slots, constants, scoreSlot } = scan;
  const quadSlots = [...slots, context.perGraph ? GRAPH : undefined];

  function* lookUp(input: Batch, { source, terms, run }: Scope): Rows {
    context.record?.noteAlgorithm('index nested-loop join');
    const [subject, predicate, literal, graph] = quadSlots.map((slot, at) =>
      constants[at] ? terms.idInQuads(constants[at]) || -1 : slot === undefined ? 0 : (input.columns[slot] ?? 0),
    );
    if (subject === -1 || predicate === -1) return;
    const weights = scoreSlot === undefined ? undefined : yield* weightsFor(pattern.search, run);
    const lookup: Scan = {
      length: input.length,
      bound: [subject, predicate, literal, graph],
      wanted: [subject === 0, predicate === 0, literal === 0, graph === 0 && context.perGraph],
      once: false,
      counted: false,
    };
    const scoreOf = (id: number): number =>
      terms.tagOf(id) === Tag.string || terms.tagOf(id) === Tag.language
        ? Math.fround(scoreOfText(pattern.search, textOf(terms.term(id)), weights))
        : NO_MATCH;
    const scoreIds = new Map<number, number>();
    for (const { rows, found } of source.match(lookup)) {
      run.rowsRead += rows.length;
      const scores = Array.from(typeof literal === 'number' ? (found[2] ?? []) : gather(literal, rows), scoreOf);
      const kept = rowNumbers(rows.length).filter((row) => scores[row] !== NO_MATCH);
      const columns: Columns = [];
      columns[ORIGIN] = rows;
      quadSlots.forEach((slot, at) => lookup.wanted[at] && (columns[slot!] = found[at]));
      if (weights) columns[scoreSlot!] = scoreColumn(scores, terms, scoreIds);
      yield kept.length > 0 ? rejoin(input, keepRows({ length: rows.length, columns, terms }, kept), []).batch : PAUSE;
    }
  }

  function* run(input: Batch, scope: Scope): Rows {
    const state = scope.stateOf(quadSlots, () => ({ lookups: 0 }));
    for (const part of splitByBoundness(
      input,
      quadSlots.filter((slot) => slot !== undefined),
    )) {
      const hasEnd = !!constants[0] || !!part.columns[slots[0]!] || !!part.columns[slots[2]!];
      // The scan interface does not tell which of some merged graphs a triple came from.
      const looksUp = hasEnd && !pattern.graph && (state.lookups += part.length) * LOOKUP_COST <= scan.size(scope);
      yield* looksUp ? lookUp(part, scope) : hashJoin.run(part, scope);
    }
  }
  const share = hintsOf(pattern).threshold === undefined ? 1 : THRESHOLD_SELECTIVITY;
  return { run, size: (scope) => Math.ceil(scan.size(scope) * share) };
}
