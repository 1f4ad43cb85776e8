import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Explored } from '../../../store/index.js';
import { count, counted } from '../../figures.js';
import { expandedName, usePrefixes } from '../../prefixes.js';
import { changeParameters, resourceLink } from '../../route.js';
import { Bar, Card, Empty, Loaded } from '../elements.js';
import { NodeView } from '../node-view.js';
import { usePage } from './paging.js';

const PAGE_SIZE = 15;
const TYPING_PAUSE_MS = 250;

const LISTS = {
  classes: { title: 'Classes', note: 'With their numbers of instances.', none: 'No triple has rdf:type.' },
  predicates: { title: 'Predicates', note: 'With their numbers of triples.', none: 'The store has no triples.' },
  graphs: { title: 'Graphs', note: 'With their numbers of triples.', none: 'The store has no named graphs.' },
};

type Kind = keyof typeof LISTS;
type List = Partial<Explored.TermList & Explored.GraphList> & Pick<Explored.TermList, 'total' | 'items'>;

function FilterBox({ kind, text }: { kind: Kind; text: string }): VNode {
  const timer = useRef<number | undefined>(undefined);
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => () => clearTimeout(timer.current), []);
  // Back and links change the address too. What is being typed is ahead of it, and stays.
  useEffect(() => {
    if (timer.current === undefined && input.current!.value.trim() !== text) input.current!.value = text;
  }, [text]);
  function onInput({ currentTarget }: Event): void {
    const changes = { [kind]: (currentTarget as HTMLInputElement).value.trim(), [`${kind}-page`]: '1' };
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => {
      timer.current = undefined;
      changeParameters(changes, 'replace');
    }, TYPING_PAUSE_MS);
  }
  return (
    <div class="field">
      <input
        ref={input}
        type="search"
        aria-label={`Filter the ${kind}`}
        placeholder="Filter by a part of the IRI"
        spellcheck={false}
        onInput={onInput}
      />
    </div>
  );
}

const Items = ({ items }: Pick<List, 'items'>): VNode => (
  <ol class="ranking">
    {items.map((item) => (
      <li>
        <NodeView node={item.node} />
        <span class="number">{count(item.count)}</span>
        <Bar share={item.count / items[0].count} />
      </li>
    ))}
  </ol>
);

/** The store's classes, predicates or graphs, the largest first. */
export function CountedList({ kind, parameters }: { kind: Kind; parameters: URLSearchParams }): VNode {
  const { title, note, none } = LISTS[kind];
  const contains = parameters.get(kind) ?? '';
  const sought = expandedName(contains, usePrefixes()) ?? contains;
  const [list, pager] = usePage<List>(
    kind,
    { contains: sought },
    { parameters, name: `${kind}-page`, size: PAGE_SIZE },
  );
  return (
    <Card title={title} note={note}>
      <FilterBox kind={kind} text={contains} />
      <Loaded from={list}>
        {({ total, items, isOutdated, defaultGraphTriples = 0 }) => (
          <div class="counted" aria-busy={list.isStale}>
            {isOutdated && <p class="warning">The store has changed since these were counted.</p>}
            {total > 0 ? (
              <Items items={items} />
            ) : (
              <Empty>{contains ? `None has “${contains}” in its IRI.` : none}</Empty>
            )}
            {pager}
            {defaultGraphTriples > 0 && (
              <p class="note after">
                The <a href={resourceLink('default')}>default graph</a> has {counted(defaultGraphTriples, 'triple')}.
              </p>
            )}
          </div>
        )}
      </Loaded>
    </Card>
  );
}
