/**
 * Finds the literals of one index that match a search, a document at a time. Conjunctions leapfrog. Given a cutoff,
 * it skips the blocks of postings whose bounds add up to less, as block-max WAND does.
 */
import { NO_MATCH, scoreBound, scoreOf } from '../../text/index.js';
import type { Clause, Document, Search, Weights } from '../../text/index.js';
import { lowerBound, newColumn } from '../id-column.js';
import { END, PostingCursor } from './posting-cursor.js';
import type { TextIndex } from './text-index.js';

/** The term ids of some literals, ascending, and their scores. */
export interface Hits {
  readonly literals: Int32Array;
  readonly scores: readonly number[];
}

/** What a hit must beat. */
export interface Cutoff {
  readonly score: number;
  /** The ranges of term ids for which it is enough to equal the score, as ascending pairs of first id and end. */
  readonly ties: Int32Array;
}

/** Whether any literal with an id from `first` to `last` would pass the cutoff with this score. */
function passes({ score: least, ties }: Cutoff, score: number, first: number, last: number): boolean {
  if (score !== least) return score > least;
  const at = lowerBound(ties, 0, ties.length, first + 1);
  return at % 2 === 1 || (at < ties.length && ties[at] <= last);
}

/** One call of `next` moves cursors about this often at most. */
const MAX_MOVES = 2 ** 16;

/** The numbers of the terms that can add to a score. */
function scoringTerms(clause: Clause): number[] {
  if (clause.type === 'boolean') return [...clause.must, ...clause.should].flatMap(scoringTerms);
  return Array.from({ length: clause.end - clause.first }, (_, at) => clause.first + at);
}

export class SearchCursor implements Document {
  /** The number of literals that it has evaluated the search on. */
  evaluated = 0;
  /** That of the current literal. */
  length = 0;
  private literal = 0;
  /** The bound on the scores of the literals up to `bounded`. */
  private bound = 0;
  private bounded = -1;
  private readonly cursors: readonly PostingCursor[];
  private readonly scoring: readonly number[];

  /** Without weights, every hit scores 0. */
  constructor(
    private readonly index: TextIndex,
    private readonly search: Search,
    private readonly weights: Weights | undefined,
  ) {
    this.cursors = search.terms.map((term) => new PostingCursor(index, ...index.wordsOf(term)));
    this.scoring = scoringTerms(search.root);
  }

  get done(): boolean {
    return this.literal >= END;
  }

  /** Up to `most` further hits that pass the cutoff, and maybe none. Scores are rounded to single precision. */
  next(most: number, cutoff: Cutoff | undefined): Hits {
    const { index, weights } = this;
    const { root } = this.search;
    const { starts } = index.columns;
    const literals: number[] = [];
    const scores: number[] = [];
    for (let moves = 0; moves < MAX_MOVES && literals.length < most; moves += this.cursors.length) {
      const literal = (this.literal = this.candidate(root, this.literal));
      if (literal === END) break;
      const id = index.firstLiteral + literal;
      if (cutoff && !passes(cutoff, this.boundFrom(literal), id, index.firstLiteral + this.bounded)) {
        this.literal = Math.min(this.bounded + 1, END);
        continue;
      }
      this.evaluated++;
      this.length = starts[literal + 1] - starts[literal];
      const score = Math.fround(scoreOf(root, this, weights));
      this.literal++;
      if (score === NO_MATCH || (cutoff && !passes(cutoff, score, id, id))) continue;
      literals.push(id);
      scores.push(score);
    }
    const column = newColumn(literals.length);
    column.set(literals);
    return { literals: column, scores };
  }

  frequency(term: number): number {
    const cursor = this.cursors[term];
    return cursor.seek(this.literal) === this.literal ? cursor.frequency() : 0;
  }

  hasPhrase(first: number, end: number): boolean {
    const { cursors } = this;
    const lastStart = this.index.columns.starts[this.literal + 1] - (end - first);
    for (let occurrence = 0, count = cursors[first].frequency(); occurrence < count; occurrence++) {
      const start = cursors[first].position(occurrence);
      if (start > lastStart) break;
      let term = first + 1;
      while (term < end && cursors[term].isAt(start + term - first)) term++;
      if (term === end) return true;
    }
    return false;
  }

  /** The first literal from this one on that has the words which the clause needs, in any order. */
  private candidate(clause: Clause, from: number): number {
    if (clause.type === 'boolean' && clause.must.length === 0) {
      let least = END;
      for (const each of clause.should) least = Math.min(least, this.candidate(each, from));
      return least;
    }
    const count = clause.type === 'phrase' ? clause.end - clause.first : clause.must.length;
    let literal = from;
    for (let at = 0, agreeing = 0; agreeing < count && literal !== END; at = at + 1 === count ? 0 : at + 1) {
      const found =
        clause.type === 'phrase'
          ? this.cursors[clause.first + at].seek(literal)
          : this.candidate(clause.must[at], literal);
      agreeing = found === literal ? agreeing + 1 : 1;
      literal = found;
    }
    return literal;
  }

  /** A bound on the scores from this literal up to the first end of a block. */
  private boundFrom(literal: number): number {
    if (literal <= this.bounded) return this.bound;
    const { cursors, scoring, weights } = this;
    let last = END;
    for (const term of scoring) {
      cursors[term].seek(literal);
      last = Math.min(last, cursors[term].lastInBlock());
    }
    let sum = 0;
    for (const term of scoring) {
      const cursor = cursors[term];
      if (cursor.literal <= last && cursor.literal !== END)
        sum += scoreBound(weights!, term, cursor.maxFrequency(), cursor.minSparsity());
    }
    this.bounded = last;
    return (this.bound = Math.fround(sum));
  }
}
