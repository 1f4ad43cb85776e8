import type { VNode } from 'preact';
import { CountedList } from '../components/explore/counted-list.js';
import { ResourcePage } from '../components/explore/resource-page.js';

const Contents = ({ parameters }: { parameters: URLSearchParams }): VNode => (
  <>
    <h1 class="unseen">Explore</h1>
    <div class="columns">
      <CountedList kind="classes" parameters={parameters} />
      <CountedList kind="predicates" parameters={parameters} />
    </div>
    <CountedList kind="graphs" parameters={parameters} />
  </>
);

export function ExploreView({ parameters }: { parameters: URLSearchParams }): VNode {
  const resource = parameters.get('resource');
  return resource ? (
    <ResourcePage key={resource} resource={resource} parameters={parameters} />
  ) : (
    <Contents parameters={parameters} />
  );
}
