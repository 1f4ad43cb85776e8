import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Report } from '../../store/index.js';
import { Bar, Card, Empty, Figure, Loaded, Pager, Term } from '../components/elements.js';
import { FilterTable } from '../components/filter-table.js';
import { bytes, count } from '../figures.js';
import { useRemote } from '../requests.js';

const PAGE_SIZE = 10;

function Ranking({ items, areGraphs }: { items: readonly Report.Counted[]; areGraphs?: boolean }): VNode {
  return (
    <ol class={areGraphs ? 'ranking graphs' : 'ranking'}>
      {items.map(({ term, quads }) => (
        <li>
          <Term term={term} />
          <span class="number">{count(quads)}</span>
          {!areGraphs && <Bar share={quads / items[0].quads} />}
        </li>
      ))}
    </ol>
  );
}

function Commonest({ title, list: { items, total } }: { title: string; list: Report.Page<Report.Counted> }): VNode {
  const which = total > items.length ? `The commonest ${items.length} of ${count(total)}` : 'All of them';
  return (
    <Card title={title} note={total > 0 ? `${which}, by their numbers of quads.` : undefined}>
      {total > 0 ? <Ranking items={items} /> : <Empty>This group has none.</Empty>}
    </Card>
  );
}

function Graphs({ id }: { id: number }): VNode {
  const [page, setPage] = useState(1);
  const graphs = useRemote<Report.Page<Report.Counted>>(
    `admin/api/groups/${id}/graphs?offset=${(page - 1) * PAGE_SIZE}&limit=${PAGE_SIZE}`,
  );
  return (
    <Card title="Graphs" note="The largest first, with their numbers of quads.">
      <Loaded from={graphs}>
        {({ items, total }) => (
          <div aria-busy={graphs.isStale}>
            <Ranking items={items} areGraphs />
            <Pager page={page} size={PAGE_SIZE} total={total} turnTo={setPage} />
          </div>
        )}
      </Loaded>
    </Card>
  );
}

export function GroupView({ id }: { id: string }): VNode {
  const group = useRemote<Report.Group & Report.FilterSurvey>(`admin/api/groups/${encodeURIComponent(id)}`);
  return (
    <>
      <div class="trail">
        <a href="#/groups">Groups</a>
        <span aria-hidden="true">/</span>
        <h1>Group {id}</h1>
      </div>
      <Loaded from={group}>
        {(value) => (
          <>
            <dl class="figures">
              <Figure label="Quads" value={count(value.quads)} />
              <Figure label="Named graphs" value={count(value.graphs)} />
              <Figure label="Predicates" value={count(value.predicates.total)} />
              <Figure label="On disk" value={bytes(value.bytes)} />
            </dl>
            <div class="columns">
              <Commonest title="Predicates" list={value.predicates} />
              <Commonest title="Classes" list={value.classes} />
            </div>
            <Graphs id={value.id} />
            <Card title="Filters">
              <FilterTable survey={value} />
            </Card>
          </>
        )}
      </Loaded>
    </>
  );
}
