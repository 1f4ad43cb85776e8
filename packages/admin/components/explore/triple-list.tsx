import type { VNode } from 'preact';
import type { Explored, Report } from '../../../store/index.js';
import { counted } from '../../figures.js';
import { Card, Empty, Loaded } from '../elements.js';
import { NodeView } from '../node-view.js';
import { AssertingGraphs } from './asserting-graphs.js';
import { usePage } from './paging.js';

const PAGE_SIZE = 20;

interface Props {
  readonly resource: string;
  readonly role: 'predicate' | 'graph';
  readonly parameters: URLSearchParams;
}

/** The triples that have a resource as their predicate, or that lie in the graph of its name. */
export function TripleList({ resource, role, parameters }: Props): VNode {
  const paged = { parameters, name: `${role}-page`, size: PAGE_SIZE };
  const [list, pager] = usePage<Report.Page<Explored.Triple>>('triples', { [role]: resource }, paged);
  const verb = role === 'graph' ? 'holds' : 'is the predicate of';
  return (
    <Card
      title={`As a ${role}`}
      note={list.value?.total ? `It ${verb} ${counted(list.value.total, 'triple')}.` : undefined}
    >
      <Loaded from={list}>
        {({ total, items }) => (
          <div aria-busy={list.isStale}>
            {total === 0 && <Empty>It has no triples.</Empty>}
            <ol class={`triples of-${role}`}>
              {items.map((triple) => (
                <li>
                  <NodeView node={triple.subject} />
                  {role === 'graph' && <NodeView node={triple.predicate} isBrief />}
                  <NodeView node={triple.object} />
                  {role === 'predicate' && <AssertingGraphs of={triple} />}
                </li>
              ))}
            </ol>
            {pager}
          </div>
        )}
      </Loaded>
    </Card>
  );
}
