import type { VNode } from 'preact';
import { CountedList } from '../components/explore/counted-list.js';
import { HitList } from '../components/explore/hit-list.js';
import { ResourcePage } from '../components/explore/resource-page.js';
import { SearchBox } from '../components/explore/search-box.js';

const Contents = ({ parameters }: { parameters: URLSearchParams }): VNode => (
  <>
    <div class="columns">
      <CountedList kind="classes" parameters={parameters} />
      <CountedList kind="predicates" parameters={parameters} />
    </div>
    <CountedList kind="graphs" parameters={parameters} />
  </>
);

export function ExploreView({ parameters }: { parameters: URLSearchParams }): VNode {
  const [resource, words] = [parameters.get('resource'), parameters.get('words') ?? ''];
  return (
    <>
      {!resource && <h1 class="unseen">Explore</h1>}
      <SearchBox words={words} resource={resource} />
      {resource ? (
        <ResourcePage key={resource} resource={resource} parameters={parameters} />
      ) : words ? (
        <HitList key={words} words={words} parameters={parameters} />
      ) : (
        <Contents parameters={parameters} />
      )}
    </>
  );
}
