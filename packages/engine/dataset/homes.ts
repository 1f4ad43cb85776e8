/**
 * Finds the groups that have a term from the global index's postings, at a cost that does not follow the number of
 * groups.
 */
import { isVariable, mandatoryTriples, memoized, type Pattern, type PatternOf } from '../../sparql/index.js';
import {
  GlobalReader,
  pendingChanges,
  soughtTerm,
  type GlobalDictionary,
  type Postings,
  type SegmentInfo,
  type Snapshot,
} from '../../storage/index.js';
import type { Term } from '../../rdf/index.js';
import type { QueryRun } from '../runtime/query-run.js';

/** With fewer groups than this, asking each one's filters is as quick. */
const MIN_GROUPS = 8;

/** A term that is in more than this share of the groups rules out too few. */
const MAX_SHARE = 0.25;

const segmentsOf = memoized((snapshot: Snapshot) => ({
  byId: new Map(snapshot.segments.map((info) => [info.id, info])),
  unlisted: pendingChanges(snapshot).flatMap(({ type, segment }) => (type === 'added' ? [segment] : [])),
}));

const constantsOf = memoized((pattern: Pattern) =>
  pattern.type === 'bgp'
    ? [...new Set(pattern.triples.flat())].filter((node) => !isVariable(node)).map(soughtTerm)
    : [],
);

export class Homes {
  private constructor(
    private readonly run: QueryRun,
    private readonly dictionary: GlobalDictionary,
    private readonly postings: Postings,
  ) {}

  static of(run: QueryRun): Homes | undefined {
    const { snapshot, settings, reader } = run;
    if (!settings.filter || snapshot.segments.length < MIN_GROUPS) return undefined;
    const terms = GlobalReader.of(reader).termsOf(snapshot);
    return terms && new Homes(run, terms.dictionary, terms.postings);
  }

  /** The groups that may have the term, by ascending id. */
  ofTerm(term: Term): SegmentInfo[] {
    return this.ofAny([this.dictionary.findNamed(soughtTerm(term))]);
  }

  /** The groups in which one graph may match the pattern on its own, by ascending id. Undefined if most of them may. */
  ofPattern(pattern: Pattern): SegmentInfo[] | undefined {
    const { ids, groups } = this.anchorOf(pattern);
    return this.isSelective(groups) ? this.ofAny(ids) : undefined;
  }

  /**
   * The rows that each group may match, by ascending id of the group, given columns of terms that a match must have.
   * Undefined if most groups may match most rows.
   */
  ofRows(columns: readonly Int32Array[]): Map<SegmentInfo, number[] | 'all'> | undefined {
    const { run, postings } = this;
    const terms = run.termsOf(this.dictionary);
    const [best] = columns
      .map((column) => terms.adopt(run.terms, column))
      .map((ids) => ({ ids, groups: postings.counts(ids).reduce((sum, count) => sum + count, 0) / ids.length }))
      .sort((a, b) => a.groups - b.groups);
    if (!best || !this.isSelective(best.groups)) return undefined;
    const { byId, unlisted } = segmentsOf(run.snapshot);
    const rowsById = new Map<number, number[]>();
    for (const { rows, values } of postings.segmentsOf(best.ids)) {
      for (let at = 0; at < rows.length; at++) {
        if (!rowsById.get(values[at])?.push(rows[at])) rowsById.set(values[at], [rows[at]]);
      }
    }
    const listed = [...rowsById].flatMap(([id, rows]) => (byId.has(id) ? [[byId.get(id)!, rows] as const] : []));
    const all: (readonly [SegmentInfo, number[] | 'all'])[] = [
      ...listed,
      ...unlisted.map((info) => [info, 'all'] as const),
    ];
    return new Map(all.sort(([a], [b]) => a.id - b.id));
  }

  private isSelective(groups: number): boolean {
    return groups <= this.run.snapshot.segments.length * MAX_SHARE;
  }

  private ofAny(ids: readonly number[]): SegmentInfo[] {
    const { byId, unlisted } = segmentsOf(this.run.snapshot);
    const found = new Set(unlisted);
    for (const { values } of this.postings.segmentsOf(Int32Array.from(ids))) {
      for (const id of values) if (byId.has(id)) found.add(byId.get(id)!);
    }
    return [...found].sort((a, b) => a.id - b.id);
  }

  /** Terms of which every solution needs one, chosen to be in few groups. */
  private anchorOf(pattern: Pattern): Anchor {
    switch (pattern.type) {
      case 'bgp':
        return rarest(constantsOf(pattern).map((sought) => this.anchorOn([this.dictionary.findNamed(sought)])));
      case 'path':
        return pattern.path.type === 'oneOrMore' && pattern.path.path.type === 'link'
          ? rarest(
              [pattern.subject, pattern.object]
                .filter((end) => !isVariable(end))
                .map((end) => this.anchorOnTerms([end])),
            )
          : NO_ANCHOR;
      case 'join':
        return rarest(
          pattern.inputs.map((input) =>
            input.type === 'values' ? this.anchorOfValues(input, pattern) : this.anchorOf(input),
          ),
        );
      case 'union': {
        const branches = pattern.inputs.map((input) => this.anchorOf(input));
        return {
          ids: branches.flatMap(({ ids }) => ids),
          groups: branches.reduce((sum, { groups }) => sum + groups, 0),
        };
      }
      case 'optional':
      case 'minus':
        return this.anchorOf(pattern.left);
      case 'group':
        return pattern.keys.length > 0 ? this.anchorOf(pattern.input) : NO_ANCHOR;
      case 'filter':
      case 'extend':
      case 'select':
        return this.anchorOf(pattern.input);
      case 'text':
      case 'values':
      case 'graph':
      case 'service':
      case 'exchange':
        return NO_ANCHOR;
    }
  }

  /** A column of VALUES is an anchor if a triple pattern of the same join has its variable. */
  private anchorOfValues({ variables, rows }: PatternOf<'values'>, join: Pattern): Anchor {
    const matched = new Set(mandatoryTriples(join).flat());
    return rarest(
      variables.map((variable, column) => {
        const terms = rows.map((row) => row[column]);
        return matched.has(variable) && terms.every((term) => term !== undefined)
          ? this.anchorOnTerms(terms)
          : NO_ANCHOR;
      }),
    );
  }

  private anchorOnTerms(terms: readonly Term[]): Anchor {
    return this.anchorOn(terms.map((term) => this.dictionary.findNamed(soughtTerm(term))));
  }

  private anchorOn(ids: readonly number[]): Anchor {
    return { ids, groups: this.postings.counts(Int32Array.from(ids)).reduce((sum, count) => sum + count, 0) };
  }
}

/** `groups` is a bound on the number of groups that have any of the terms. */
interface Anchor {
  readonly ids: readonly number[];
  readonly groups: number;
}

const NO_ANCHOR: Anchor = { ids: [], groups: Infinity };

const rarest = (anchors: readonly Anchor[]): Anchor =>
  anchors.reduce((best, anchor) => (anchor.groups < best.groups ? anchor : best), NO_ANCHOR);
