/**
 * Builds a tier of a global index on Spark, by the two external sorts of the indexer's `build-tier.ts`. Tasks upload
 * the stretches of its file, and the driver only chooses the splitters and writes the directory.
 */
import { TierLayout, type Budget, type TierPlan } from '../../indexer/index.js';
import type { Uploader } from '../../published/index.js';
import { ID_LIMIT, TierWriter, type ObjectPart, type TierInfo } from '../../storage/index.js';
import type { Dataflow, Stage } from '../cluster/dataflow.js';
import { IDS, ROUTES, ROWS, RUN, SAMPLES, STRETCH, TERMS, type Stretch } from './tier-tasks.js';

/** Gives undefined if there are more terms than ids. */
export async function buildTierOnSpark(
  plan: TierPlan,
  budget: Budget,
  flow: Dataflow,
  uploader: Uploader,
): Promise<Pick<TierInfo, 'sections' | 'objects'> | undefined> {
  const layout = new TierLayout(plan, budget);
  const { stride, pageTerms, pieceRows, pageRows } = layout;
  const own = { channel: RUN, values: layout.runs.length > 0 ? layout.runs : [{ inputs: [], graph: plan.graph }] };
  const runs = own.values.length;
  let directory: Uint8Array = new Uint8Array(0);
  const writer = new TierWriter((bytes) => (directory = bytes));
  const objects: ObjectPart[] = [];
  async function append(stage: Stage, phase: string, onStretch?: (stretch: Stretch) => void): Promise<void> {
    for (const stretch of (await flow.results(stage, STRETCH, phase)).read(STRETCH)) {
      onStretch?.(stretch);
      for (const block of stretch.blocks) writer.addWritten(block);
      objects.push(...stretch.objects);
    }
  }

  const sampled = await flow.results(flow.add('sample terms', runs, { stride }, { own }), SAMPLES, 'sampling');
  const splitters = layout.splittersOf(sampled.all(SAMPLES).flat());
  const partitioned = flow.add('partition terms', runs, { splitters }, { own, isKept: true });
  const numbered = flow.add(
    'number terms',
    splitters.length + 1,
    { below: plan.below, pageTerms },
    { inputs: [{ from: partitioned, channel: TERMS }], isKept: true },
  );
  const before: number[] = [];
  await append(numbered, 'numbering', () => before.push(plan.termsBelow + writer.terms));
  if (plan.termsBelow + writer.terms >= ID_LIMIT - 1) return undefined;

  const inputs = [
    { from: partitioned, channel: ROUTES, isLocal: true },
    { from: numbered, channel: IDS },
  ];
  const sorted = flow.add('sort rows', runs, { before, pieceRows }, { own, inputs, isKept: true });
  const pieces: NonNullable<Stretch['pieces']>[] = [];
  await append(sorted, 'sorting', (stretch) => pieces.push(stretch.pieces!));
  const cuts = layout.cutsOf(pieces.flat());
  const cut = flow.add('cut runs', runs, { cuts }, { inputs: [{ from: sorted, channel: ROWS, isLocal: true }] });
  await append(
    flow.add('merge runs', cuts.length, { cuts, pageRows }, { inputs: [{ from: cut, channel: ROWS }] }),
    'merging',
  );
  flow.forget();

  const sections = writer.finish();
  return { sections, objects: [...objects, ...(await uploader.addParts(directory))] };
}
