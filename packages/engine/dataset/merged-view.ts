/**
 * The merged view: the scan interface over several segments that no global index serves, in the query's own term space.
 * Each batch of look-ups goes through the filters, so only the groups that may answer are opened. A hash set
 * drops the triples that graphs share.
 */
import {
  countQuads,
  gather,
  newColumn,
  NO_MATCHES,
  rowNumbers,
  type Bound,
  type Estimate,
  type Matches,
  type Quadruple,
  type Scan,
  type SegmentInfo,
  type Source,
} from '../../storage/index.js';
import type { QueryRun } from '../runtime/query-run.js';
import { RowSet } from '../runtime/row-set.js';
import { TermSpace } from '../runtime/term-space.js';
import type { GraphSet } from './graph-set.js';
import { Router } from './router.js';

function mapFour<From, To>(items: Quadruple<From>, map: (item: From, position: number) => To): Quadruple<To> {
  return [map(items[0], 0), map(items[1], 1), map(items[2], 2), map(items[3], 3)];
}

const itself = (segment: SegmentInfo): SegmentInfo => segment;

/** A segment while the view is reading it. */
interface Visit {
  readonly info: SegmentInfo;
  readonly source: Source;
  readonly terms: TermSpace;
  readonly rows: Int32Array;
}

export class MergedView implements Source {
  readonly lists = undefined;

  constructor(
    private readonly run: QueryRun,
    private readonly set: GraphSet,
  ) {}

  *match(scan: Scan): Iterable<Matches> {
    const { run } = this;
    const router = new Router(run, scan.length);
    router.requireTriple(scan.bound[0], scan.bound[1], scan.bound[2]);
    router.requireGraph(scan.bound[3]);
    // A merge has a triple once however many of its graphs hold it, so matches are compared in all their positions.
    const dedupes = this.set.isMerge && !scan.once;
    const wanted = dedupes ? mapFour(scan.bound, (bound, at) => bound === 0 && at < 3) : scan.wanted;
    const memory = run.account();
    const seen = dedupes ? new RowSet(1 + wanted.filter(Boolean).length, memory) : undefined;
    try {
      for (const { info, source, terms, rows } of this.visit(this.set.segments, router, true)) {
        const adopt = (bound: Bound): Bound =>
          typeof bound === 'number' ? terms.adoptId(run.terms, bound) : terms.adopt(run.terms, gather(bound, rows));
        const local = {
          length: rows.length,
          bound: mapFour(scan.bound, adopt),
          wanted,
          once: scan.once,
          counted: scan.counted && !dedupes,
        };
        for (const matches of source.match(local)) {
          if (matches.rows.length > 0) run.matched.add(info.id);
          const outer = gather(rows, matches.rows);
          const found = mapFour(matches.found, (column) => column && run.terms.adopt(terms, column));
          const fresh = seen?.addNew([outer, ...found.filter((column) => column !== undefined)], outer.length);
          if (!fresh) yield { rows: outer, found, repeats: matches.repeats };
          else
            yield {
              rows: gather(outer, fresh),
              found: mapFour(found, (each, at) => (scan.wanted[at] ? gather(each!, fresh) : undefined)),
              repeats: undefined,
            };
        }
      }
    } finally {
      memory.release();
    }
  }

  /** Counts in one group and scales up. A group that the query has read anyway is preferred. */
  estimate(subject: number, predicate: number, object: number): Estimate {
    const { run } = this;
    const router = new Router(run, 1);
    router.requireTriple(subject, predicate, object);
    const candidates = Array.from(router.route(this.set.segments, itself), ([segment]) => segment);
    if (candidates.length === 0) return NO_MATCHES;
    const sample = candidates.find((segment) => run.hasOpened(segment)) ?? candidates[candidates.length >> 1];
    let found = NO_MATCHES;
    for (const { source, terms } of this.visit([sample], router, true)) {
      const [s, p, o] = [subject, predicate, object].map((id) => terms.adoptId(run.terms, id));
      found = source.estimate(s, p, o);
    }
    const scale = countQuads(candidates) / sample.quads;
    return {
      matches: Math.max(found.matches * scale, 1),
      subjects: found.subjects * scale,
      predicates: found.predicates,
      objects: found.objects * scale,
      graphs: this.set.isNamed ? found.graphs * scale : 1,
    };
  }

  *graphs(): Iterable<Int32Array> {
    for (const { source, terms } of this.visit(this.set.segments, new Router(this.run, 1), false)) {
      for (const names of source.graphs()) yield this.run.terms.adopt(terms, names);
    }
    yield this.spreadIds();
  }

  rowsNamingGraphs(names: Int32Array): Int32Array {
    const spread = new Set(this.spreadIds());
    const named = newColumn(names.length).map((_, row) => Number(spread.has(names[row])));
    const router = new Router(this.run, names.length);
    router.requireGraph(names);
    for (const { source, terms, rows } of this.visit(this.set.segments, router, false)) {
      for (const at of source.rowsNamingGraphs(terms.adopt(this.run.terms, gather(names, rows)))) named[rows[at]] = 1;
    }
    return rowNumbers(names.length).filter((row) => named[row] === 1);
  }

  private spreadIds(): Int32Array {
    return Int32Array.from(this.set.spread, (graph) => this.run.terms.idOf(graph));
  }

  /** Opens, one at a time, the segments to which the router sends any rows. */
  private *visit(segments: readonly SegmentInfo[], router: Router, withSpread: boolean): Iterable<Visit> {
    for (const [info, rows] of router.route(segments, itself)) {
      const segment = this.run.open(info);
      const memory = this.run.account();
      try {
        const source = this.set.sourceIn(segment, withSpread);
        if (source) yield { info, source, terms: new TermSpace(memory, segment), rows };
      } finally {
        segment.release();
        memory.release();
      }
    }
  }
}
