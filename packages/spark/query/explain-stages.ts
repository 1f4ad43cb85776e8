import type { ExplainedStage } from '../../engine/index.js';
import { formatPattern, hasGraphBlock, type Query } from '../../sparql/index.js';
import type { StageFigures } from '../cluster/dataflow.js';
import type { Exchange, Fragment } from './fragments.js';

function readsOf({ shares, pattern }: Fragment): string | undefined {
  if (!shares) return hasGraphBlock(pattern) ? 'what it needs of the whole store' : undefined;
  if (shares[0].type === 'morsel') return 'a morsel of the global index';
  const groups = shares.flatMap((share) => (share.type === 'morsel' ? [] : (share.groups ?? [])));
  const hasMerged = shares.some((share) => share.type === 'merged' && !share.groups);
  return `a share of ${groups.length} groups${hasMerged ? ', or in one task the graphs that lie in several' : ''}`;
}

function sendsOf({ leaf, partitioning }: Exchange): string {
  const exchange = `exchange ${leaf.number}`;
  switch (partitioning.type) {
    case 'gather':
      return `${exchange}, gathered in one place`;
    case 'broadcast':
      return `${exchange}, broadcast`;
    case 'hash':
      return `${exchange}, by the hash of ${partitioning.keys.join(' ')}`;
    case 'range':
      return `${exchange}, by ranges of ${partitioning.keys.map(({ variable }) => variable).join(' ')}`;
  }
}

/** Each stage comes after those that it reads, and so the driver's is the last. */
export function explainStages(
  root: Fragment,
  prefixes: Query['prefixes'],
  figures?: ReadonlyMap<Fragment, StageFigures>,
): ExplainedStage[] {
  function stagesOf(fragment: Fragment, output?: Exchange): ExplainedStage[] {
    const [reads, own] = [readsOf(fragment), figures?.get(fragment)];
    return [
      ...fragment.inputs.flatMap((input) => input.senders.flatMap((sender) => stagesOf(sender, input))),
      {
        tasks: output ? fragment.tasks : 0,
        tree: formatPattern(fragment.pattern, prefixes),
        ...(reads && { reads }),
        ...(output && { sends: sendsOf(output) }),
        ...(own && {
          figures: { bytesSent: own.bytesSent, seconds: own.seconds, longestTaskSeconds: own.longestTaskSeconds },
        }),
      },
    ];
  }
  return stagesOf(root);
}
