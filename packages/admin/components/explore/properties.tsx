import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Explored, Report } from '../../../store/index.js';
import { requestJson, useAsked } from '../../requests.js';
import { Card, Failure, Loaded, Pager } from '../elements.js';
import { nameOf, NodeView } from '../node-view.js';
import { AssertingGraphs } from './asserting-graphs.js';
import { explorePath, rangeOf, usePage } from './paging.js';

const PREDICATES_A_PAGE = 50;

/** By the end of the triples at which the resource stands. */
const DIRECTIONS = {
  subject: { title: 'Outgoing', note: 'The triples whose subject it is, with their graphs.', otherEnd: 'object' },
  object: { title: 'Incoming', note: 'The triples whose object it is, with their graphs.', otherEnd: 'subject' },
} as const;

interface Side {
  readonly resource: string;
  readonly end: keyof typeof DIRECTIONS;
}

type Triples = Report.Page<Explored.Triple>;

function PropertyRow({ resource, end, property }: Side & { property: Explored.Property }): VNode {
  const [{ page, triples }, show] = useState({ page: 1, triples: property.triples });
  const [turning, ask] = useAsked<void>();
  const size = property.triples.items.length;
  function turnTo(to: number): void {
    const path = explorePath('triples', {
      [end]: resource,
      predicate: nameOf(property.predicate),
      ...rangeOf(to, size),
    });
    ask(async (signal) => show({ page: to, triples: await requestJson<Triples>(path, { signal }) }));
  }
  return (
    <div class="property">
      <dt>
        <NodeView node={property.predicate} />
      </dt>
      <dd aria-busy={turning?.state === 'waiting'}>
        {triples.items.map((triple) => (
          <div class="statement">
            <NodeView node={triple[DIRECTIONS[end].otherEnd]} />
            <AssertingGraphs of={triple} />
          </div>
        ))}
        {turning?.state === 'failed' && <Failure message={turning.message} />}
        <Pager page={page} size={size} total={triples.total} turnTo={turnTo} />
      </dd>
    </div>
  );
}

/** A resource's triples in one direction, by predicate. */
export function Properties({ resource, end, parameters }: Side & { parameters: URLSearchParams }): VNode {
  const { title, note } = DIRECTIONS[end];
  const paged = { parameters, name: `${end}-page`, size: PREDICATES_A_PAGE };
  const [list, pager] = usePage<Report.Page<Explored.Property>>('properties', { resource, end }, paged);
  return (
    <Card title={title} note={list.value?.total ? note : undefined}>
      <Loaded from={list}>
        {({ total, items }) => (
          <div aria-busy={list.isStale}>
            {total === 0 && <p class="note">{`No triple has it as its ${end}.`}</p>}
            <dl class="properties">
              {items.map((property) => (
                <PropertyRow key={property.predicate.value} resource={resource} end={end} property={property} />
              ))}
            </dl>
            {pager}
          </div>
        )}
      </Loaded>
    </Card>
  );
}
