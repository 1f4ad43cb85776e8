/**
 * Brings a snapshot's global indexes up to date: each gets a new tier, which may take the place of some or all others.
 */
import type { Term } from '../../rdf/index.js';
import {
  additionOf,
  countQuads,
  covering,
  GlobalReader,
  indexOfGraph,
  pendingIn,
  pendingQuads,
  type GlobalIndex,
  type SegmentInfo,
  type Snapshot,
  type StoreReader,
  type TierInfo,
} from '../../storage/index.js';
import type { Thoroughness } from '../compaction.js';
import type { Budget } from '../budget.js';
import type { TierPlan } from './tier-layout.js';
import { largeGraphs, needsIndexes, segmentFiles, soleGraphOf, tiersToKeep } from './index-policy.js';
import type { TierInput } from './tier-inputs.js';

/** Where tiers are built: on this machine's threads, or on a cluster. */
export interface IndexSite {
  readonly reader: StoreReader;
  readonly budget: Budget;
  /** Gives undefined if there are more terms than ids. */
  readonly buildTier: (plan: TierPlan) => Promise<Pick<TierInfo, 'sections' | 'objects'> | undefined>;
}

/** Mapping a segment's terms costs about this share of taking in its triples. */
const MAPPING_COST = 0.25;

/**
 * The new files are synced, and nothing is committed. `basis` has the same quads, and may have them in other segments:
 * regrouping changes no triple, so the segments that it has made since then need only id maps.
 */
export async function withCurrentIndexes(
  snapshot: Snapshot,
  basis: Snapshot,
  thoroughness: Thoroughness,
  site: IndexSite,
  newId: () => number,
): Promise<Snapshot> {
  if (!needsIndexes(snapshot, site.budget)) return { ...snapshot, global: undefined };
  const globals = GlobalReader.of(site.reader);
  const files = segmentFiles(snapshot);
  const { lastSegment } = covering(snapshot, []);

  const staysInline = new Set(snapshot.segments.filter(({ inline }) => inline));
  const inBasis = new Set(basis.segments.map(({ id }) => id));

  async function tiersOf(graph: Term | undefined): Promise<readonly TierInfo[] | undefined> {
    const index = indexOfGraph(snapshot, graph);
    const changes = index ? pendingIn(basis, graph).filter(({ segment }) => !staysInline.has(segment)) : [];
    const regrouped = graph === undefined ? files.filter(({ id }) => !inBasis.has(id)) : [];
    const size = pendingQuads(changes) + Math.ceil(countQuads(regrouped) * MAPPING_COST);
    const below = index?.tiers.slice(0, tiersToKeep(index, size, thoroughness)) ?? [];
    if (below.length > 0 && changes.length + regrouped.length === 0) return index!.tiers;
    const merged = below.length > 0 ? index!.tiers.slice(below.length) : [];
    const homes = graph === undefined ? undefined : new Set(snapshot.spreadGraphs.get(graph));
    const own = below.length > 0 ? changes : files.filter(({ id }) => homes?.has(id) ?? true).map(additionOf);
    const inputs: TierInput[] = [...own];
    merged.forEach((tier, at) => {
      const tiers = index!.tiers.slice(0, below.length + at + 1);
      const pages = globals.stackOf(tiers).tiers[tiers.length - 1].directory.fences.length / 3;
      for (let page = 0; page < pages; page++) inputs.push({ type: 'page', tiers, page, quads: tier.triples / pages });
    });
    if (below.length > 0 && graph === undefined) {
      const wasMapped = ({ id }: SegmentInfo): boolean =>
        merged.length > 0 && id > below[below.length - 1].lastSegment && id <= snapshot.global!.lastSegment;
      for (const segment of [...files.filter(wasMapped), ...regrouped])
        inputs.push({ type: 'mapped', segment, quads: segment.quads });
    }

    const triples = merged.reduce((sum, tier) => sum + tier.triples, below.length > 0 ? size : pendingQuads(own));
    const termsBelow = below.length > 0 ? globals.stackOf(below).dictionary.total : 0;
    const id = newId();
    const file = await site.buildTier({ id, graph, inputs, below, termsBelow, triples });
    return file && [...below, { id, ...file, triples, lastSegment }];
  }

  const hadTooManyTerms = snapshot.global?.indexes.length === 0 && thoroughness !== 'all';
  const tiers = hadTooManyTerms ? undefined : await tiersOf(undefined);
  if (!tiers) return { ...snapshot, global: covering(snapshot, []) };
  const soleGraph = soleGraphOf(snapshot, site.reader);
  const indexes: GlobalIndex[] = [{ soleGraph, tiers }];
  for (const graph of largeGraphs(snapshot, site.budget)) {
    const own = graph === soleGraph ? undefined : await tiersOf(graph);
    if (own) indexes.push({ graph, tiers: own });
  }
  return { ...snapshot, global: covering(snapshot, indexes) };
}
