/** The scan interface: all that the engine knows of where quads come from. */

/** Subject, predicate, object and graph. */
export type Quadruple<Item> = readonly [Item, Item, Item, Item];

/** What a position must be: a column with an id for each row, one id for all rows, or 0 for anything. */
export type Bound = Int32Array | number;

/** One of several disjoint parts of a scan's matches, which together are all of them: a morsel of work for a thread. */
export interface Share {
  readonly index: number;
  readonly count: number;
}

/** One triple pattern to match for each of a number of rows. */
export interface Scan {
  readonly length: number;
  readonly bound: Quadruple<Bound>;
  /** Which of the free positions to return. */
  readonly wanted: Quadruple<boolean>;
  /** One match for each row is enough. A source may still return more. */
  readonly once: boolean;
  /** Matches of a row that agree in the wanted positions may be returned as one, with its `repeats`. */
  readonly counted: boolean;
  /** In a counted scan: the `repeats` will not be read. */
  readonly asSet?: boolean;
  /** Only a scan of one row in a global index may have one. */
  readonly share?: Share;
}

export interface Matches {
  /** The row of the scan that each match belongs to. */
  readonly rows: Int32Array;
  readonly found: Quadruple<Int32Array | undefined>;
  /** How many further matches each one stands for. */
  readonly repeats: Int32Array | undefined;
}

/** A cardinality estimate: the number of a pattern's matches, and their numbers of distinct values within graphs. */
export interface Estimate {
  readonly matches: number;
  readonly subjects: number;
  readonly predicates: number;
  readonly objects: number;
  readonly graphs: number;
}

/** A triple pattern of which one end is sought. */
export interface Arm {
  readonly otherEnd: Bound;
  readonly predicate: number;
  readonly seeksObject: boolean;
}

/** For each of a number of rows, the nodes that fit all arms in one graph. */
export interface Star {
  readonly length: number;
  readonly arms: readonly Arm[];
  readonly graph: Bound;
  readonly share?: Share;
}

/** What a source can do beyond scanning if its quads lie in sorted lists. */
export interface SortedLists {
  /** Each match has its node as the subject, and its graph if that was free. */
  intersect(star: Star): Iterable<Matches>;
  /** The number of matches, or a bound on it, and some of them evenly spread. Nothing if that would take a full scan. */
  sample(scan: Scan, most: number): (Matches & { readonly total: number }) | undefined;
}

/**
 * Either a set of named graphs, or one graph without a name, for which the graph position is never bound or wanted.
 * An id that the source does not know matches nothing.
 */
export interface Source {
  /** Each step does a bounded amount of work, and may find nothing. */
  match(scan: Scan): Iterable<Matches>;
  /** Estimates a pattern of ids, with 0 for a variable. It reports no matches only if there are none. */
  estimate(subject: number, predicate: number, object: number): Estimate;
  /** The ids of the graphs' names, some at a time. */
  graphs(): Iterable<Int32Array>;
  /** The rows that name one of the graphs. */
  rowsNamingGraphs(names: Int32Array): Int32Array;
  readonly lists: SortedLists | undefined;
  /**
   * Whether it has the subjects and the objects of each predicate as sets of ids, so that a semi-join costs a bit test.
   */
  readonly hasDomains?: boolean;
}

export const NO_MATCHES: Estimate = { matches: 0, subjects: 1, predicates: 1, objects: 1, graphs: 1 };
