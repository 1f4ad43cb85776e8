import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Explanation, Report } from '../../store/index.js';
import { count, counted } from '../figures.js';
import { groupLink } from '../route.js';

type Fate = 'pruned' | 'kept' | 'matched';

interface Props {
  readonly explanation: Explanation;
  readonly groups: readonly Report.GroupSummary[];
  /** The groups to bring out, if not all. */
  readonly marked: ReadonlySet<number> | undefined;
}

/** Up to so many groups, tiles have this size. Only the largest have room for a number. */
const TILES = [
  [120, 'large'],
  [1000, 'medium'],
  [Infinity, 'small'],
] as const;

/** Where a key leads from one tile. */
function neighbour(key: string, at: number, map: HTMLElement): number | undefined {
  const columns = getComputedStyle(map).gridTemplateColumns.split(' ').length;
  const last = map.children.length - 1;
  const targets: Record<string, number | undefined> = {
    ArrowLeft: at - 1,
    ArrowRight: at + 1,
    ArrowUp: at - columns,
    ArrowDown: at + columns,
    Home: 0,
    End: last,
  };
  const target = targets[key];
  return target !== undefined && (target < 0 || target > last) ? at : target;
}

/** A tile for each group. The whole map is one stop for Tab, and the arrow keys move within it. */
export function GroupMap({ explanation: { blocks, analysis }, groups, marked }: Props): VNode {
  const [cursor, setCursor] = useState(0);
  const kept = new Set(blocks.flatMap(({ trees }) => trees.flatMap((tree) => tree.groups)));
  const opened = new Set(analysis?.groupsOpened);
  const matched = new Set(analysis?.groupsMatched);
  const fateOf = (id: number): Fate =>
    matched.has(id) ? 'matched' : kept.has(id) || opened.has(id) ? 'kept' : 'pruned';
  const size = TILES.find(([most]) => groups.length <= most)![1];

  function move(event: KeyboardEvent): void {
    const map = event.currentTarget as HTMLElement;
    const target = neighbour(event.key, cursor, map);
    if (target === undefined || event.altKey) return;
    event.preventDefault();
    (map.children[target] as HTMLElement).focus();
  }

  const key = (fate: Fate, meaning: string): VNode => (
    <li>
      <span class={`swatch ${fate}`} />
      <b>{`${count(groups.filter(({ id }) => fateOf(id) === fate).length)} ${fate}`}</b>
      <span class="muted">{meaning}</span>
    </li>
  );

  return (
    <>
      <div class={`map ${size}`} role="group" aria-label="Map of the groups" onKeyDown={move}>
        {groups.map(({ id, quads }, at) => {
          const fate = fateOf(id);
          const detail = analysis && fate === 'kept' ? (opened.has(id) ? ' and opened' : ' but not opened') : '';
          const label = `Group ${id}: ${fate}${detail}, ${counted(quads, 'quad')}`;
          return (
            <a
              href={groupLink(id)}
              class={marked && !marked.has(id) ? `${fate} faded` : fate}
              title={label}
              aria-label={label}
              tabIndex={at === cursor ? 0 : -1}
              onFocus={() => setCursor(at)}
            >
              {size === 'large' && id}
            </a>
          );
        })}
      </div>
      <ul class="legend">
        {key('pruned', 'ruled out by the filters')}
        {key('kept', analysis ? 'gave no rows, or was not needed' : 'may match')}
        {analysis && key('matched', 'gave rows')}
      </ul>
    </>
  );
}
