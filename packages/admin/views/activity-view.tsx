import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Card, Empty, Failure, Loaded } from '../components/elements.js';
import { duration } from '../figures.js';
import type { ActivityReport, ListedQuery } from '../index.js';
import { request, useRemote, type RequestError } from '../requests.js';
import { queryLink } from '../route.js';

const REFRESH_MS = 1000;

function Entry(props: { query: ListedQuery; state: string; children: ComponentChildren }): VNode {
  const { query, state, children } = props;
  return (
    <li>
      <div class="facts">
        <span class={`chip ${state}`}>{state}</span>
        <b>{duration(query.milliseconds)}</b>
        <span class="muted grow">{`${new Date(query.start).toLocaleString()} · ${query.client}`}</span>
        {children}
      </div>
      <pre>{query.text}</pre>
    </li>
  );
}

export function ActivityView(): VNode {
  const activity = useRemote<ActivityReport>('admin/api/activity', REFRESH_MS);
  const [problem, setProblem] = useState<string>();

  function cancel({ id }: ListedQuery): void {
    setProblem(undefined);
    request(`admin/api/activity/${id}`, { method: 'DELETE' }).then(activity.reload, ({ message }: RequestError) =>
      setProblem(message),
    );
  }

  const lists = ({ running, slow }: ActivityReport): VNode => (
    <>
      <Card title="Running queries" note="The oldest first. Those that wait in the queue are listed too.">
        {problem && <Failure message={problem} />}
        {running.length === 0 && <Empty>No query is running.</Empty>}
        <ul class="queries">
          {running.map((query) => (
            <Entry key={query.id} query={query} state="running">
              <button class="danger" onClick={() => cancel(query)}>
                Cancel
              </button>
            </Entry>
          ))}
        </ul>
      </Card>
      <Card title="Slow queries" note="The latest that took a second or more.">
        {slow.length === 0 && <Empty>None since the server started.</Empty>}
        <ul class="queries">
          {slow.map((query) => (
            <Entry key={query.id} query={query} state={query.outcome}>
              <a href={queryLink(query.text)}>Open in the editor</a>
            </Entry>
          ))}
        </ul>
      </Card>
    </>
  );

  return (
    <>
      <h1 class="unseen">Activity</h1>
      {activity.error?.status === 403 ? (
        <Empty>{activity.error.message}</Empty>
      ) : (
        <Loaded from={activity}>{lists}</Loaded>
      )}
    </>
  );
}
