import { render, type VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { Empty } from './components/elements.js';
import { TokenPrompt } from './components/token-prompt.js';
import { useRoute, type Route } from './route.js';
import { refusals, storedToken, storeToken } from './token.js';
import { ActivityView } from './views/activity-view.js';
import { DataView } from './views/data-view.js';
import { GroupView } from './views/group-view.js';
import { GroupsView } from './views/groups-view.js';
import { Overview } from './views/overview.js';
import { PathsView } from './views/paths-view.js';
import { QueryView } from './views/query-view.js';

const VIEWS = new Map([
  ['', 'Overview'],
  ['groups', 'Groups'],
  ['query', 'Query'],
  ['data', 'Data'],
  ['paths', 'Paths'],
  ['activity', 'Activity'],
]);

function View({ route: { view, item, parameters } }: { route: Route }): VNode | null {
  switch (view) {
    case '':
      return <Overview />;
    case 'groups':
      return item ? <GroupView key={item} id={item} /> : <GroupsView parameters={parameters} />;
    case 'query':
      return null;
    case 'data':
      return <DataView />;
    case 'paths':
      return <PathsView />;
    case 'activity':
      return <ActivityView />;
    default:
      return <Empty>There is no such view.</Empty>;
  }
}

function Views({ route }: { route: Route }): VNode {
  // The editor stays when it is left, so that a query goes on running and its result is there on return.
  const hasEditor = useRef(false);
  hasEditor.current ||= route.view === 'query';
  return (
    <>
      <View route={route} />
      {hasEditor.current && <QueryView route={route} />}
    </>
  );
}

function signOut(): void {
  storeToken(undefined);
  location.reload();
}

function Page(): VNode {
  const route = useRoute();
  const [needsToken, setNeedsToken] = useState(false);
  const main = useRef<HTMLElement>(null);
  const visits = useRef(0);

  useEffect(() => refusals.addEventListener('refusal', () => setNeedsToken(true)), []);
  useEffect(() => {
    document.title = `${route.item ? `Group ${route.item}` : (VIEWS.get(route.view) ?? 'Not found')} · riq`;
    // The link that led here has gone with the last view, and the keyboard has to go on from somewhere.
    if (visits.current++ > 0 && document.activeElement === document.body) main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [route.view, route.item]);

  return (
    <>
      <header>
        <span class="brand">
          <img src="admin/icon.svg" alt="" />
          riq
        </span>
        <nav aria-label="Views">
          {[...VIEWS].map(([view, name]) => (
            <a href={`#/${view}`} aria-current={view === route.view ? 'page' : undefined}>
              {name}
            </a>
          ))}
        </nav>
        {!needsToken && storedToken() && <button onClick={signOut}>Forget token</button>}
      </header>
      <main ref={main} tabIndex={-1}>
        {needsToken ? <TokenPrompt onAccepted={() => setNeedsToken(false)} /> : <Views route={route} />}
      </main>
      <footer>
        <a href="admin/licences.txt">Licences of the bundled libraries</a>
      </footer>
    </>
  );
}

render(<Page />, document.body.appendChild(document.createElement('div')));
