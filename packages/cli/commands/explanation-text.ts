import type {
  Analysis,
  AnalyzedOperator,
  ExplainedBlock,
  ExplainedStage,
  ExplainedTree,
  Explanation,
} from '../../store/index.js';
import { counted, formatBytes, formatCount, printable } from '../output.js';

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
    `${block.scope}${block.globalIndex ? ' (global index)' : block.merged ? ' (merged view)' : ''} keeps ${share(block, whole)}`,
    ...(block.groupsKept === 0 ? ['  No group can match.'] : block.trees.flatMap(treeLines)),
  ];
}

function operatorCells(analyzed: AnalyzedOperator, indent: string): string[][] {
  const { operator, algorithms, estimatedRows, rows, milliseconds, children } = analyzed;
  const chosen = algorithms.length > 0 ? `  [${algorithms.join(', ')}]` : '';
  return [
    [formatCount(estimatedRows), formatCount(rows), milliseconds.toFixed(2), indent + operator + chosen],
    ...children.flatMap((child) => operatorCells(child, `${indent}  `)),
  ];
}

function analysisLines(analysis: Analysis): string[] {
  const { rows, milliseconds, rowsRead, bytesRead, fetched, groupsOpened, groupsMatched, operators } = analysis;
  const table = [['Estimated', 'Rows', 'ms', 'Operator'], ...operators.flatMap((each) => operatorCells(each, ''))];
  const widths = [0, 1, 2].map((at) => table.reduce((widest, cells) => Math.max(widest, cells[at].length), 0));
  const groups = `opened ${counted(groupsOpened.length, 'group')}, matched in ${formatCount(groupsMatched.length)}`;
  return [
    '',
    `It gave ${counted(rows, 'row')} in ${milliseconds.toFixed(1)} ms, ${groups} and read ${formatBytes(bytesRead)}`,
    ...(fetched ? [`It fetched ${formatBytes(fetched.bytes)} in ${counted(fetched.requests, 'request')}`] : []),
    `Its scans returned ${counted(rowsRead, 'row')}`,
    '',
    ...table.map((cells) => `  ${cells.map((cell, at) => cell.padStart(widths[at] ?? 0)).join('  ')}`),
  ];
}

function stageLines({ tasks, tree, reads, sends, figures }: ExplainedStage, number: number): string[] {
  const seconds = (time: number): string => `${time.toFixed(2)} s`;
  return [
    '',
    tasks > 0 ? `Stage ${number + 1} on Spark, in ${counted(tasks, 'task')}:` : 'On the driver:',
    ...tree.map((line) => `    ${line}`),
    ...(reads ? [`  ${tasks > 1 ? 'Each' : 'It'} reads ${reads}`] : []),
    ...(sends ? [`  Its rows go to ${sends}`] : []),
    ...(figures
      ? [
          `  It sent ${formatBytes(figures.bytesSent)}, and its tasks took ${seconds(figures.seconds)}, ` +
            `the longest ${seconds(figures.longestTaskSeconds)}`,
        ]
      : []),
  ];
}

export function explanationText(explanation: Explanation): string {
  const lines = [
    `The query keeps ${share(explanation, explanation)}`,
    ...explanation.blocks.flatMap((block) => blockLines(block, explanation)),
    ...(explanation.stages ?? []).flatMap(stageLines),
    ...(explanation.analysis ? analysisLines(explanation.analysis) : []),
  ];
  return `${lines.map(printable).join('\n')}\n`;
}
