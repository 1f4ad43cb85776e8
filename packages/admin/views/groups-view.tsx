import type { VNode } from 'preact';
import type { Report } from '../../store/index.js';
import { Card, EmptyStore, Loaded, Pager, splitTerm, Table } from '../components/elements.js';
import { bytes, count, counted } from '../figures.js';
import { useRemote } from '../requests.js';
import { changeParameters, groupLink, pageIn, termLink } from '../route.js';

const PAGE_SIZE = 20;
const NAMES_SHOWN = 4;
const COLUMNS = { id: 'Group', quads: 'Quads', graphs: 'Graphs', bytes: 'Size' };

function Location({ name }: { name: string }): VNode {
  const parts = useRemote<Report.GraphPart[]>(`admin/api/graph?${new URLSearchParams({ name }).toString()}`);
  const sentence = (found: Report.GraphPart[]): VNode => (
    <p class="answer" role="status">
      <span class="term">{name}</span>
      {found.length === 0 ? ' is not the name of a graph in this store.' : ' has '}
      {found.map(({ group, quads }, at) => (
        <>
          {counted(quads, 'quad')} in <a href={groupLink(group)}>group {group}</a>
          {at < found.length - 1 ? ', ' : '.'}
        </>
      ))}
    </p>
  );
  return <Loaded from={parts}>{sentence}</Loaded>;
}

function GraphFinder({ name }: { name: string }): VNode {
  function submit(event: SubmitEvent): void {
    event.preventDefault();
    changeParameters({ graph: (event.target as HTMLFormElement).querySelector('input')!.value.trim() });
  }
  return (
    <Card title="Find a graph">
      <form class="field" role="search" onSubmit={submit}>
        <input
          type="search"
          aria-label="Graph name"
          placeholder="The graph's whole IRI"
          spellcheck={false}
          defaultValue={name}
        />
        <button class="primary">Find</button>
      </form>
      {name && <Location key={name} name={name} />}
    </Card>
  );
}

/** The keyboard passes these links by, since the group's page has them too. */
function Names({ of: { items, total } }: { of: Report.Page<Report.Counted> }): VNode {
  return (
    <div class="names">
      {items.slice(0, NAMES_SHOWN).map(({ term }) => (
        <a class="chip" href={termLink(term)} tabIndex={-1} title={term}>
          {splitTerm(term)[1]}
        </a>
      ))}
      {total > NAMES_SHOWN && <span class="muted">+{count(total - NAMES_SHOWN)}</span>}
    </div>
  );
}

const GroupRow = ({ group }: { group: Report.Group }): VNode => (
  <tr>
    <th scope="row" class="number">
      <a href={groupLink(group.id)} aria-label={`Group ${group.id}`}>
        {group.id}
      </a>
    </th>
    <td class="number">{count(group.quads)}</td>
    <td class="number">{count(group.graphs)}</td>
    <td class="number">{bytes(group.bytes)}</td>
    <td class="roomy classes">
      <Names of={group.classes} />
    </td>
    <td class="roomy">
      <Names of={group.predicates} />
    </td>
  </tr>
);

export function GroupsView({ parameters }: { parameters: URLSearchParams }): VNode {
  const sort = Object.keys(COLUMNS).find((key) => key === parameters.get('sort')) ?? 'id';
  const order = parameters.get('order') === 'descending' ? 'descending' : 'ascending';
  const page = pageIn(parameters, 'page');
  const groups = useRemote<Report.Page<Report.Group>>(
    `admin/api/groups?sort=${sort}&order=${order}&offset=${(page - 1) * PAGE_SIZE}&limit=${PAGE_SIZE}`,
  );

  function sortBy(key: string): void {
    const descending = key === sort ? order === 'ascending' : key !== 'id';
    changeParameters({ sort: key, order: descending ? 'descending' : 'ascending', page: '1' });
  }

  const table = ({ items, total }: Report.Page<Report.Group>): VNode => (
    <div aria-busy={groups.isStale}>
      <Table label="Groups" kind="groups">
        <thead>
          <tr>
            {Object.entries(COLUMNS).map(([key, name]) => (
              <th class="number" aria-sort={key === sort ? order : undefined}>
                <button onClick={() => sortBy(key)}>{name}</button>
              </th>
            ))}
            <th class="roomy classes">Commonest classes</th>
            <th class="roomy">Commonest predicates</th>
          </tr>
        </thead>
        <tbody>
          {items.map((group) => (
            <GroupRow key={group.id} group={group} />
          ))}
        </tbody>
      </Table>
      <Pager page={page} size={PAGE_SIZE} total={total} turnTo={(to) => changeParameters({ page: String(to) })} />
    </div>
  );

  return (
    <>
      <h1 class="unseen">Groups</h1>
      <GraphFinder name={parameters.get('graph') ?? ''} />
      <Card title="Groups" note="The more a group's vocabulary differs from the others', the more queries can skip it.">
        <Loaded from={groups}>{(value) => (value.total === 0 ? <EmptyStore /> : table(value))}</Loaded>
      </Card>
    </>
  );
}
