/** A parsed search: a Boolean query over phrases. It is plain data. */

export interface SearchTerm {
  /** It is folded. */
  readonly word: string;
  readonly isPrefix: boolean;
}

export type Clause =
  /** The terms with the numbers from `first` up to `end`, side by side. A word alone is a phrase of one. */
  | { readonly type: 'phrase'; readonly first: number; readonly end: number }
  /** All of `must`, or if it is empty one of `should`, and none of `mustNot`. The first two are not both empty. */
  | {
      readonly type: 'boolean';
      readonly must: readonly Clause[];
      readonly should: readonly Clause[];
      readonly mustNot: readonly Clause[];
    };

export interface Search {
  /** As it was written. */
  readonly text: string;
  /** Each belongs to one phrase, so a word that is written twice is here twice. */
  readonly terms: readonly SearchTerm[];
  readonly root: Clause;
}
