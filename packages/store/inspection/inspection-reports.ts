/** What the admin page is told about a store. Terms are in N-Triples, with the empty string for the default graph. */

export interface GroupSummary {
  readonly id: number;
  readonly quads: number;
  /** Named graphs. */
  readonly graphs: number;
  /** The size of its segment and its filters. */
  readonly bytes: number;
}

export interface DiskUse {
  readonly dictionaries: number;
  /** The three sort orders. */
  readonly quads: number;
  readonly directories: number;
  /** Without its words in the filters, which count as those. */
  readonly textIndex: number;
  readonly filters: number;
  /** Their tiers, and the files of removed segments that they still need. */
  readonly globalIndexes: number;
}

export interface Layout {
  readonly disk: DiskUse;
  readonly groups: readonly GroupSummary[];
}

export interface Spread {
  readonly least: number;
  readonly mean: number;
  readonly most: number;
}

/** The filters of one shape in some groups. */
export interface FilterReport {
  /** A pattern shape such as `?PO`, or `graph` for the filter of graph names. */
  readonly shape: string;
  readonly keys: number;
  readonly bytes: number;
  /** The share of cells that are not zero. */
  readonly fill: Spread;
  /** The chance that an absent key finds all its cells taken. */
  readonly falsePositiveRate: Spread;
}

export interface FilterSurvey {
  readonly groupsMeasured: number;
  readonly filters: readonly FilterReport[];
}

export interface Counted {
  readonly term: string;
  readonly quads: number;
}

/** One page of a sorted list, and the length of the whole list. */
export interface Page<Item> {
  readonly total: number;
  readonly items: readonly Item[];
}

export interface Range {
  readonly offset: number;
  readonly limit: number;
}

/** A group's commonest predicates and classes. */
export interface Vocabulary {
  readonly predicates: Page<Counted>;
  readonly classes: Page<Counted>;
}

export type Group = GroupSummary & Vocabulary;

export interface GraphPart {
  readonly group: number;
  readonly quads: number;
}

export interface Example {
  readonly title: string;
  /** What it shows about the index. */
  readonly note: string;
  readonly query: string;
}
