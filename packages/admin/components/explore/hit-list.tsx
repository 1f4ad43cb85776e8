import type { VNode } from 'preact';
import type { Explored } from '../../../store/index.js';
import { count, counted, rough } from '../../figures.js';
import { Card, Empty, Loaded } from '../elements.js';
import { NodeView } from '../node-view.js';
import { usePage } from './paging.js';

const PAGE_SIZE = 20;

function Hit({ hit: { score, subject, predicate, excerpt, language, graph } }: { hit: Explored.Hit }): VNode {
  return (
    <li>
      <NodeView node={subject} />
      <p class="value">
        <span class="literal">
          {excerpt.isCutBefore && '…'}
          {excerpt.parts.map(({ text, isMatch }) => (isMatch ? <mark>{text}</mark> : text))}
          {excerpt.isCutAfter && '…'}
        </span>
        {language && <small>@{language}</small>}
      </p>
      <div class="asserting">
        <NodeView node={predicate} isBrief /> in <NodeView node={graph} isBrief />, score&nbsp;{rough(score)}
      </div>
    </li>
  );
}

function noteOn({ total, hasMore }: Explored.HitList): string | undefined {
  if (hasMore) return `The best ${count(total)} hits. There are more: join words with AND to narrow the search.`;
  return total > 0 ? `${counted(total, 'hit')}, the best first.` : undefined;
}

export function HitList({ words, parameters }: { words: string; parameters: URLSearchParams }): VNode {
  const [list, pager] = usePage<Explored.HitList>('search', { words }, { parameters, name: 'page', size: PAGE_SIZE });
  return (
    <Card title="Hits" note={list.value && noteOn(list.value)}>
      <Loaded from={list}>
        {({ total, items }) => (
          <div aria-busy={list.isStale}>
            {total === 0 && (
              <Empty>
                No string literal matches “<span class="literal">{words}</span>”. A search finds whole words, or with{' '}
                <code>*</code> their beginnings, and does not look into IRIs, numbers or dates.
              </Empty>
            )}
            <ol class="hits">
              {items.map((hit) => (
                <Hit hit={hit} />
              ))}
            </ol>
            {pager}
          </div>
        )}
      </Loaded>
    </Card>
  );
}
