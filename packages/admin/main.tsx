import { render, type VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { Empty } from './components/elements.js';
import { TokenPrompt } from './components/token-prompt.js';
import { useRoute, type Route } from './route.js';
import { refusals, storedToken, storeToken } from './token.js';
import { ActivityView } from './views/activity-view.js';
import { DataView } from './views/data-view.js';
import { ExploreView } from './views/explore-view.js';
import { GroupView } from './views/group-view.js';
import { GroupsView } from './views/groups-view.js';
import { Overview } from './views/overview.js';
import { PathsView } from './views/paths-view.js';
import { QueryView } from './views/query-view.js';

const VIEWS = new Map([
  ['', 'Overview'],
  ['explore', 'Explore'],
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
    case 'explore':
      return <ExploreView parameters={parameters} />;
    case 'groups':
      return item ? <GroupView key={item} id={item} /> : <GroupsView parameters={parameters} />;
    case 'query':
    case 'paths':
      return null;
    case 'data':
      return <DataView />;
    case 'activity':
      return <ActivityView />;
    default:
      return <Empty>There is no such view.</Empty>;
  }
}

function Views({ route }: { route: Route }): VNode {
  // These views stay when they are left, so that a query goes on running and its result is there on return.
  const visited = useRef(new Set<string>()).current.add(route.view);
  return (
    <>
      <View route={route} />
      {visited.has('query') && <QueryView route={route} />}
      {visited.has('paths') && <PathsView isShown={route.view === 'paths'} />}
    </>
  );
}

function titleOf({ view, item, parameters }: Route): string {
  if (view === 'groups' && item) return `Group ${item}`;
  const sought = view === 'explore' && (parameters.get('resource') || parameters.get('words'));
  return sought || (VIEWS.get(view) ?? 'Not found');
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
  const title = titleOf(route);

  useEffect(() => refusals.addEventListener('refusal', () => setNeedsToken(true)), []);
  useEffect(() => {
    document.title = `${title} · riq`;
    // The link that led here has gone with the last view, and the keyboard has to go on from somewhere.
    if (visits.current++ > 0 && document.activeElement === document.body) main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [route.view, title]);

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
