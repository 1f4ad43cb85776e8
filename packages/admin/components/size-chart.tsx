import type { VNode } from 'preact';
import type { Report } from '../../store/index.js';
import { count, counted, largest, short } from '../figures.js';
import { groupLink } from '../route.js';

/** More would be thinner than a pixel. */
const MAX_COLUMNS = 500;

/** The groups as columns, the largest first. The table of groups has the same figures for the keyboard. */
export function SizeChart(props: { groups: readonly Report.GroupSummary[]; measure: 'quads' | 'graphs' }): VNode {
  const { groups, measure } = props;
  const sorted = groups.toSorted((a, b) => b[measure] - a[measure]);
  const stride = Math.ceil(sorted.length / MAX_COLUMNS);
  const shown = sorted.filter((_, rank) => rank % stride === 0);
  const top = largest(shown.map((group) => group[measure]));
  const [most, median, least] = [0, sorted.length >> 1, sorted.length - 1].map((rank) => count(sorted[rank][measure]));
  return (
    <figure class={`chart ${measure}`}>
      <figcaption>
        <b>{measure === 'quads' ? 'Quads' : 'Graphs'} in each group</b>
        <span class="muted">{`most ${most} · median ${median} · least ${least}`}</span>
      </figcaption>
      <div class="axis" aria-hidden="true">
        <span>{short(top)}</span>
        <span>0</span>
      </div>
      <div class={shown.length > 100 ? 'plot dense' : 'plot'} aria-hidden="true">
        {shown.map((group) => (
          <a
            href={groupLink(group.id)}
            tabIndex={-1}
            title={`Group ${group.id}: ${counted(group.quads, 'quad')} in ${counted(group.graphs, 'named graph')}`}
          >
            <span style={{ height: `${(100 * group[measure]) / top}%` }} />
          </a>
        ))}
      </div>
    </figure>
  );
}
