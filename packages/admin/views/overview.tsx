import type { VNode } from 'preact';
import type { Report, Stats } from '../../store/index.js';
import { Bar, Card, EmptyStore, Figure, Loaded } from '../components/elements.js';
import { FilterTable } from '../components/filter-table.js';
import { SizeChart } from '../components/size-chart.js';
import { bytes, count, counted, percent, rough } from '../figures.js';
import { useRemote } from '../requests.js';

const REFRESH_MS = 5000;

function Totals({ stats: { quads, graphs, groups, filterBytes } }: { stats: Stats }): VNode {
  return (
    <dl class="figures steps">
      <Figure label="Quads" value={count(quads)}>
        Each is a triple, together with the name of its graph.
      </Figure>
      <Figure label="Named graphs" value={count(graphs)}>
        Graphs with similar triples are stored together.
      </Figure>
      <Figure label="Groups" value={count(groups)}>
        Each is one file, summarised in eight filters.
      </Figure>
      <Figure label="Filters" value={bytes(filterBytes)}>
        A query asks them first, and opens only the groups where it may match.
      </Figure>
    </dl>
  );
}

function Disk({ stats, disk }: { stats: Stats; disk: Report.DiskUse }): VNode {
  const named = disk.quads + disk.dictionaries + disk.filters + disk.directories + disk.globalIndexes + disk.textIndex;
  const parts = [
    ['Quads, in three orders', disk.quads],
    ['Dictionaries', disk.dictionaries],
    ['Filters', disk.filters],
    ['Directories', disk.directories],
    ['Catalogue', Math.max(stats.bytes - named, 0)],
    ['Global indexes', disk.globalIndexes],
    ['Text index', disk.textIndex],
  ] as const;
  return (
    <Card title="Disk" note={`${bytes(stats.bytes)}, or ${rough(stats.bytes / stats.quads)} bytes a quad.`}>
      <div class="stack" aria-hidden="true">
        {parts.map(([, size], at) => (
          <span class={`part-${at}`} style={{ flexGrow: size }} />
        ))}
      </div>
      <ul class="parts">
        {parts.map(([name, size], at) => (
          <li>
            <span class={`swatch part-${at}`} />
            <span class="grow">{name}</span>
            <span>{bytes(size)}</span>
            <span class="muted share">{percent(size / stats.bytes)}</span>
          </li>
        ))}
      </ul>
    </Card>
  );
}

function Cache({ stats: { cache } }: { stats: Stats }): VNode {
  const use = `${bytes(cache.used)} of ${bytes(cache.capacity)} in use`;
  return (
    <Card title="Cache" note={`${use}. ${bytes(cache.bytesRead)} read from disk since the start.`}>
      <Bar share={cache.used / cache.capacity} />
    </Card>
  );
}

function Published({ published: { commit, fetched } }: { published: NonNullable<Stats['published']> }): VNode {
  return (
    <Card title="Published store" note="It is read where it lies, and new commits are followed.">
      <p>{`Commit ${count(commit)}. ${bytes(fetched.bytes)} fetched in ${counted(fetched.requests, 'request')} since the start.`}</p>
    </Card>
  );
}

function Compaction({
  stats: {
    pendingCompaction: { groups, deletedQuads },
  },
}: {
  stats: Stats;
}): VNode {
  return (
    <Card
      title="Compaction"
      note="It regroups new quads and frees deleted ones, once there are enough or on riq compact."
    >
      <p>
        {groups === 0
          ? 'Nothing is pending.'
          : `${counted(groups, 'group')} to rewrite, with ${counted(deletedQuads, 'deleted quad')}.`}
      </p>
    </Card>
  );
}

function Filters(): VNode {
  const survey = useRemote<Report.FilterSurvey>('admin/api/filters');
  return (
    <Card
      title="Filters"
      note="A filter tells whether a group may have a pattern. A false positive costs a look, and never an answer."
    >
      <Loaded from={survey}>{(value) => <FilterTable survey={value} />}</Loaded>
    </Card>
  );
}

function Contents({ stats }: { stats: Stats }): VNode {
  const layout = useRemote<Report.Layout>('admin/api/layout');
  return (
    <Loaded from={layout}>
      {({ disk, groups }) => (
        <>
          <div class="columns wide-first">
            <Card title="Group sizes" note="A group takes similar graphs until it is full.">
              <SizeChart groups={groups} measure="quads" />
              {stats.graphs > 0 && <SizeChart groups={groups} measure="graphs" />}
            </Card>
            <div class="rows">
              <Disk stats={stats} disk={disk} />
              <Cache stats={stats} />
              {stats.published ? <Published published={stats.published} /> : <Compaction stats={stats} />}
            </div>
          </div>
          <Filters />
        </>
      )}
    </Loaded>
  );
}

export function Overview(): VNode {
  const stats = useRemote<Stats>('stats', REFRESH_MS);
  return (
    <>
      <h1 class="unseen">Overview</h1>
      <Loaded from={stats}>
        {(value) => (
          <>
            <Totals stats={value} />
            {value.groups === 0 ? <EmptyStore /> : <Contents key={`${value.quads} ${value.groups}`} stats={value} />}
          </>
        )}
      </Loaded>
    </>
  );
}
