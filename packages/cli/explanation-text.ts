import type { ExplainedBlock, ExplainedTree, Explanation } from '../store/index.js';
import { counted, formatCount, printable } from './output.js';

/** Group numbers with each run shortened, as in `0-3, 7`. */
function ranges(groups: readonly number[]): string {
  const runs: [first: number, last: number][] = [];
  for (const group of groups.toSorted((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run?.[1] === group - 1) run[1] = group;
    else runs.push([group, group]);
  }
  return runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(', ');
}

function share(kept: Pick<Explanation, 'groupsKept' | 'quadsKept'>, { groupsTotal, quadsTotal }: Explanation): string {
  const groups = `${formatCount(kept.groupsKept)} of ${counted(groupsTotal, 'group')}`;
  const quads = `${formatCount(kept.quadsKept)} of ${counted(quadsTotal, 'quad')}`;
  return `${groups}, ${quads}${quadsTotal > 0 ? ` (${((100 * kept.quadsKept) / quadsTotal).toFixed(1)}%)` : ''}`;
}

function treeLines({ groups, tree, dropped }: ExplainedTree): string[] {
  return [
    '',
    `  ${groups.length === 1 ? 'Group' : 'Groups'} ${ranges(groups)}:`,
    ...tree.map((line) => `    ${line}`),
    ...dropped.map((line) => `    dropped: ${line}`),
  ];
}

function blockLines(block: ExplainedBlock, whole: Explanation): string[] {
  return [
    '',
    `${block.scope}${block.merged ? ' (merged view)' : ''} keeps ${share(block, whole)}`,
    ...(block.groupsKept === 0 ? ['  No group can match.'] : block.trees.flatMap(treeLines)),
  ];
}

export function explanationText(explanation: Explanation): string {
  const lines = [
    `The query keeps ${share(explanation, explanation)}`,
    ...explanation.blocks.flatMap((block) => blockLines(block, explanation)),
  ];
  return `${lines.map(printable).join('\n')}\n`;
}
