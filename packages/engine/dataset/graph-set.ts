/** Resolves SPARQL's dataset (FROM, FROM NAMED, the union default graph) to graphs, and those to segments. */
import { graphKey } from '../../pv-index/index.js';
import { DEFAULT_GRAPH, type Term } from '../../rdf/index.js';
import { isVariable } from '../../sparql/index.js';
import { SegmentSource, soughtTerm, type Segment, type SegmentInfo, type SoughtTerm } from '../../storage/index.js';
import type { QueryRun } from '../runtime/query-run.js';
import { Homes } from './homes.js';

const SOUGHT_DEFAULT_GRAPH = soughtTerm(DEFAULT_GRAPH);

/** Some of a snapshot's graphs, seen as a set of named graphs or merged into one. */
export class GraphSet {
  private knownSegments: readonly SegmentInfo[] | undefined;
  /** The members that do not lie in exactly one segment. */
  readonly spread: readonly Term[];
  /** By segment id: the listed members that it may hold, and the spread graphs that it does. */
  private readonly listedIn = new Map<number, SoughtTerm[]>();
  private readonly spreadIn = new Map<number, SoughtTerm[]>();

  constructor(
    private readonly run: QueryRun,
    /** A list of graphs without repeats, or all named graphs, or those and the default graph. */
    readonly members: readonly Term[] | 'named' | 'all',
    readonly isNamed: boolean,
    /** The segments to consider, if pruning has ruled some out. */
    private readonly considered = run.snapshot.segments,
  ) {
    const { spreadGraphs } = run.snapshot;
    const note = (lists: Map<number, SoughtTerm[]>, ids: readonly number[], graph: Term): void => {
      if (ids.length === 0) return;
      const sought = soughtTerm(graph);
      for (const id of ids)
        lists
          .set(id, lists.get(id) ?? [])
          .get(id)!
          .push(sought);
    };
    if (typeof members === 'string') {
      this.spread = [...spreadGraphs.keys()].filter((graph) => members === 'all' || graph !== DEFAULT_GRAPH);
    } else {
      this.spread = members.filter((graph) => spreadGraphs.has(graph));
      const homes = members.length > 0 ? Homes.of(run) : undefined;
      for (const graph of members) {
        const key = graphKey(graph);
        const holding = (): readonly SegmentInfo[] =>
          (homes?.ofTerm(graph) ?? considered).filter((each) => run.count(each, key) > 0);
        note(this.listedIn, spreadGraphs.get(graph) ?? holding().map(({ id }) => id), graph);
      }
    }
    for (const graph of this.spread) note(this.spreadIn, spreadGraphs.get(graph)!, graph);
  }

  /**
   * The graphs that `GRAPH name` reads, or that make up the default graph. Undefined if the dataset excludes the name.
   */
  static of(name: string, run: QueryRun): GraphSet | undefined {
    const members = GraphSet.membersOf(name, run);
    return members && new GraphSet(run, members, isVariable(name));
  }

  static membersOf(name: string, run: QueryRun): GraphSet['members'] | undefined {
    const { dataset, unionDefaultGraph, defaultGraph } = run.settings;
    if (isVariable(name)) return dataset ? [...new Set(dataset.namedGraphs)] : 'named';
    if (name !== DEFAULT_GRAPH) return !dataset || dataset.namedGraphs.includes(name) ? [name] : undefined;
    if (dataset) return [...new Set(dataset.defaultGraphs)];
    if (defaultGraph) return [defaultGraph];
    return unionDefaultGraph ? 'all' : [DEFAULT_GRAPH];
  }

  /** The segments that may hold any of the graphs. */
  get segments(): readonly SegmentInfo[] {
    return (this.knownSegments ??= this.members === 'all' ? this.considered : this.among(this.considered));
  }

  /** Those of some segments that may hold any of the graphs. */
  among(segments: readonly SegmentInfo[]): SegmentInfo[] {
    const { members, listedIn } = this;
    return segments.filter(({ id, namedGraphs }) =>
      typeof members === 'string' ? members === 'all' || namedGraphs > 0 : listedIn.has(id),
    );
  }

  /** Whether it is one graph made of several, which may share triples. */
  get isMerge(): boolean {
    return !this.isNamed && (typeof this.members === 'string' || this.members.length > 1);
  }

  /** The spread members alone. */
  spreadPart(): GraphSet {
    return new GraphSet(this.run, this.spread, this.isNamed);
  }

  /** A segment's share of the graphs, with or without the spread ones. Undefined if it has none. */
  sourceIn(segment: Segment, withSpread: boolean): SegmentSource | undefined {
    const { directory, info } = segment;
    const numbersOf = (names: readonly SoughtTerm[] = []): number[] =>
      names
        .map((name) => segment.dictionary.find(name))
        .flatMap((id) => (segment.quadsIn(id) > 0 ? [directory.graphNumbers[id] - 1] : []));
    const hidden = withSpread ? [] : numbersOf(this.spreadIn.get(info.id));
    if (this.members === 'named' && directory.graphNumbers[segment.dictionary.findNamed(SOUGHT_DEFAULT_GRAPH)] > 0) {
      hidden.push(...numbersOf([SOUGHT_DEFAULT_GRAPH]));
    }
    if (typeof this.members === 'string' && hidden.length === 0) return new SegmentSource(segment);

    const listed = typeof this.members === 'string' ? undefined : numbersOf(this.listedIn.get(info.id));
    if (!this.isNamed && listed?.length === 1 && hidden.length === 0)
      return new SegmentSource(segment, { only: listed[0] });
    const visible = new Uint8Array(directory.graphs.length).fill(listed ? 0 : 1);
    for (const number of listed ?? []) visible[number] = 1;
    for (const number of hidden) visible[number] = 0;
    return visible.includes(1) ? new SegmentSource(segment, { visible }) : undefined;
  }
}
