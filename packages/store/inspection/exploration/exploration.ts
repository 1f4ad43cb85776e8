/** Reports on a store's data, for the Explore view, the editor's completions and the service description. */
import { isIri, textOf } from '../../../rdf/index.js';
import type { Snapshot } from '../../../storage/index.js';
import type { Range } from '../inspection-reports.js';
import { withPrefixNames } from '../namespaces.js';
import { CensusCache } from './census-cache.js';
import type { CountedNode, GraphList, Ranking, Reader, TermList } from './exploration-reports.js';
import type { ExploreQuestion, ExploreRequest, ExploreResults } from './explore-job.js';
import { GraphRankingCache } from './graph-ranking-cache.js';

export type TermKind = 'classes' | 'predicates';

function containing(ranking: Ranking, text: string): Ranking {
  const sought = text.toLowerCase();
  return sought === '' ? ranking : ranking.filter(([term]) => textOf(term).toLowerCase().includes(sought));
}

export class Exploration {
  readonly census: CensusCache;
  private readonly graphRankings: GraphRankingCache;

  constructor(
    store: { readonly snapshot: Snapshot },
    private readonly submit: (request: ExploreRequest, signal?: AbortSignal) => Promise<unknown>,
  ) {
    this.census = new CensusCache(store, () => this.ask({ topic: 'census' }, { languages: [] }));
    this.graphRankings = new GraphRankingCache(store, (contains, range, signal) =>
      this.ask({ topic: 'graph ranking', contains, range }, { languages: [], signal }),
    );
  }

  ask<Question extends ExploreQuestion>(
    question: Question,
    { languages, signal }: Reader,
  ): Promise<ExploreResults[Question['topic']]> {
    return this.submit({ ...question, languages }, signal) as Promise<ExploreResults[Question['topic']]>;
  }

  /** The classes or predicates whose IRIs contain a text in any case, the commonest first. */
  async terms(kind: TermKind, contains: string, { offset, limit }: Range, reader: Reader): Promise<TermList> {
    const census = await this.census.recent(reader.signal);
    const all = containing(census[kind], contains);
    const items = await this.withLabels(all.slice(offset, offset + limit), reader);
    return { total: all.length, items, isOutdated: census.isOutdated };
  }

  /** The named graphs whose IRIs contain a text in any case, the largest first. */
  async graphs(contains: string, range: Range, reader: Reader): Promise<GraphList> {
    const { ranking, ...totals } = await this.graphRankings.page(contains, range, reader.signal);
    return { ...totals, items: await this.withLabels(ranking, reader) };
  }

  /** The first IRIs of `terms`, without the cost of their labels. */
  async completions(kind: TermKind, contains: string, limit: number, signal?: AbortSignal): Promise<string[]> {
    const iris = containing((await this.census.recent(signal))[kind], contains).filter(([term]) => isIri(term));
    return iris.slice(0, limit).map(([term]) => textOf(term));
  }

  /** The namespaces of the classes and predicates, each with its known prefix or else a new one. */
  async prefixes(
    known: ReadonlyMap<string, string>,
    signal?: AbortSignal,
  ): Promise<(readonly [prefix: string, namespace: string])[]> {
    return withPrefixNames((await this.census.recent(signal)).namespaces, known);
  }

  private async withLabels(ranking: Ranking, reader: Reader): Promise<CountedNode[]> {
    const nodes = await this.ask({ topic: 'nodes', terms: ranking.map(([term]) => term) }, reader);
    return ranking.map(([, count], at) => ({ node: nodes[at], count }));
  }
}
