import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { AnalyzedOperator, ExplainedBlock, ExplainedTree, Explanation, Report } from '../../store/index.js';
import { bytes, count, counted, duration, largest, percent } from '../figures.js';
import { Bar, Card, Empty, Table } from './elements.js';
import { GroupMap } from './group-map.js';

export interface Explained {
  readonly explanation: Explanation;
  readonly groups: readonly Report.GroupSummary[];
}

type Mark = (groups: ReadonlySet<number> | undefined) => void;

const TREES_AT_FIRST = 4;
const GROUPS_NAMED = 6;

/** A line of algebra. Each word is a box, since a browser would otherwise break `?name` after its question mark. */
function Words({ text }: { text: string }): VNode {
  return (
    <>
      {text
        .split(/( +)/)
        .map((word) =>
          word.trim() ? <span class={/^[A-Z]+$/.test(word) ? 'word keyword' : 'word'}>{word}</span> : word,
        )}
    </>
  );
}

const Line = ({ text, indent }: { text: string; indent: number }): VNode => (
  <div class="line" style={{ paddingLeft: `${indent}ch` }}>
    <Words text={text} />
  </div>
);

/** Pointing at a tree, or tabbing to it, brings out its groups on the map. */
function Tree({ tree: { groups, tree, dropped }, mark }: { tree: ExplainedTree; mark: Mark }): VNode {
  const enter = (): void => mark(new Set(groups));
  const leave = (): void => mark(undefined);
  const names = groups.slice(0, GROUPS_NAMED).join(', ') + (groups.length > GROUPS_NAMED ? ', …' : '');
  return (
    <figure class="tree" tabIndex={0} onMouseEnter={enter} onFocus={enter} onMouseLeave={leave} onBlur={leave}>
      <figcaption>
        {groups.length === 1 ? (
          <b>Group {names}</b>
        ) : (
          <>
            <b>{count(groups.length)} groups:</b> <span class="muted">{names}</span>
          </>
        )}
      </figcaption>
      {tree.map((line) => (
        <Line text={line.trimStart()} indent={line.search(/[^ ]/)} />
      ))}
      {dropped.map((branch) => (
        <div class="line dropped">
          <b>dropped</b>{' '}
          <del>
            <Words text={branch} />
          </del>
        </div>
      ))}
    </figure>
  );
}

function Block({ block, mark }: { block: ExplainedBlock; mark: Mark }): VNode {
  const [showsAll, setShowsAll] = useState(false);
  const trees = block.trees.filter(({ groups }) => groups.length > 0).sort((a, b) => b.groups.length - a.groups.length);
  return (
    <div class="block">
      <h3>
        <code>{block.scope}</code> keeps {counted(block.groupsKept, 'group')}
        {block.merged && ', read as one merged view'}
        {block.globalIndex && ', read from a global index'}
      </h3>
      {trees.length === 0 && <Empty>No group can match.</Empty>}
      {trees.slice(0, showsAll ? undefined : TREES_AT_FIRST).map((tree) => (
        <Tree tree={tree} mark={mark} />
      ))}
      {trees.length > TREES_AT_FIRST && (
        <button onClick={() => setShowsAll(!showsAll)}>{showsAll ? 'Show fewer' : `Show all ${trees.length}`}</button>
      )}
    </div>
  );
}

/** A triple pattern has a record for each join order that some group used. Here they are one line. */
function summed(siblings: readonly AnalyzedOperator[]): AnalyzedOperator[] {
  const lines = new Map<string | number, AnalyzedOperator>();
  siblings.forEach((next, at) => {
    const key = next.children.length === 0 ? next.operator : at;
    const { algorithms = [], estimatedRows = 0, rows = 0, milliseconds = 0 } = lines.get(key) ?? {};
    lines.set(key, {
      ...next,
      algorithms: [...new Set([...algorithms, ...next.algorithms])],
      estimatedRows: estimatedRows + next.estimatedRows,
      rows: rows + next.rows,
      milliseconds: milliseconds + next.milliseconds,
    });
  });
  return [...lines.values()];
}

const flattened = (operators: readonly AnalyzedOperator[], depth = 0): (AnalyzedOperator & { depth: number })[] =>
  summed(operators).flatMap((operator) => [{ ...operator, depth }, ...flattened(operator.children, depth + 1)]);

function Operators({ operators }: { operators: readonly AnalyzedOperator[] }): VNode {
  const lines = flattened(operators);
  const longest = largest(lines.map(({ milliseconds }) => milliseconds));
  if (lines.length === 0) return <Empty>No operator had to run.</Empty>;
  return (
    <Table label="Operators" kind="operators">
      <thead>
        <tr>
          <th>Operator</th>
          <th class="roomy">Algorithm</th>
          <th class="number roomy">Estimate</th>
          <th class="number">Rows</th>
          <th class="number">Time</th>
        </tr>
      </thead>
      <tbody>
        {lines.map(({ operator, algorithms, depth, estimatedRows, rows, milliseconds }) => (
          <tr>
            <th scope="row">
              <Line text={operator} indent={depth * 1.5} />
            </th>
            <td class="algorithm muted roomy">{algorithms.join(', ')}</td>
            <td class="number muted roomy">{count(estimatedRows)}</td>
            <td class="number">{count(rows)}</td>
            <td class="number">
              {duration(milliseconds)}
              <Bar share={milliseconds / longest} />
            </td>
          </tr>
        ))}
      </tbody>
    </Table>
  );
}

export function ExplanationView({ explanation, groups }: Explained): VNode {
  const [marked, mark] = useState<ReadonlySet<number> | undefined>(undefined);
  const { groupsKept, groupsTotal, quadsKept, quadsTotal, blocks, analysis } = explanation;
  const sentences = [
    quadsTotal > 0 && `That leaves ${percent(quadsKept / quadsTotal)} of the store's ${counted(quadsTotal, 'quad')}.`,
    analysis &&
      `The query opened ${counted(analysis.groupsOpened.length, 'group')}, read ${analysis.bytesRead > 0 ? bytes(analysis.bytesRead) : 'nothing'} from disk ` +
        `and gave ${counted(analysis.rows, 'row')} in ${duration(analysis.milliseconds)}.`,
    analysis?.fetched &&
      `It fetched ${bytes(analysis.fetched.bytes)} in ${counted(analysis.fetched.requests, 'request')}.`,
  ];
  return (
    <>
      {explanation.warnings && (
        <p class="warning" role="status">
          {explanation.warnings.join(' ')}
        </p>
      )}
      <section class="card" aria-label="Pruning">
        <div role="status">
          <h2 class="verdict">{`The filters keep ${count(groupsKept)} of ${counted(groupsTotal, 'group')}`}</h2>
          <p class="note">{sentences.filter(Boolean).join(' ')}</p>
        </div>
        <GroupMap explanation={explanation} groups={groups} marked={marked} />
      </section>
      <div class="columns wide-last">
        <Card title="BGP trees" note="A group runs only the branches that can match in it.">
          {blocks.length === 0 && <Empty>This query reads no data.</Empty>}
          {blocks.map((block) => (
            <Block block={block} mark={mark} />
          ))}
        </Card>
        <Card
          title="Operators"
          note={analysis && "Summed over the groups. An operator's time includes that of those below it."}
        >
          {analysis ? (
            <Operators operators={analysis.operators} />
          ) : (
            <Empty>Analyze runs the query, and shows each operator's rows and time here.</Empty>
          )}
        </Card>
      </div>
    </>
  );
}
