import type { VNode } from 'preact';
import type { Explored } from '../../../store/index.js';
import { useRemote } from '../../requests.js';
import { queryLink } from '../../route.js';
import { Breakable, Loaded } from '../elements.js';
import { nameOf, NodeName } from '../node-view.js';
import { inSparql } from './asserting-graphs.js';
import { explorePath } from './paging.js';
import { Properties } from './properties.js';
import { TripleList } from './triple-list.js';

const graphQuery = (name: string): string => `SELECT * WHERE {\n  GRAPH ${name} { ?s ?p ?o }\n}\nLIMIT 1000`;

function Heading({ of: { node, isGraph } }: { of: Explored.Resource }): VNode {
  const name = inSparql(node);
  return (
    <div class="resource-heading">
      <h1>{node.label ? <span class="literal">{node.label}</span> : <NodeName node={node} />}</h1>
      {node.type !== 'default' && (
        <p class="term">
          <Breakable text={nameOf(node)} />
        </p>
      )}
      <p class="links">
        {name && <a href={queryLink(`DESCRIBE ${name}`)}>Describe in the editor</a>}
        {name && isGraph && <a href={queryLink(graphQuery(name))}>Query this graph</a>}
        {node.type === 'uri' && /^https?:\/\//i.test(node.value) && (
          <a href={node.value} target="_blank" rel="noopener noreferrer">
            Open on the web
          </a>
        )}
      </p>
    </div>
  );
}

export function ResourcePage({ resource, parameters }: { resource: string; parameters: URLSearchParams }): VNode {
  const found = useRemote<Explored.Resource>(explorePath('resource', { resource }));
  const place = { resource, parameters };
  return (
    <Loaded from={found}>
      {(value) => (
        <>
          <Heading of={value} />
          {value.node.type !== 'default' && <Properties end="subject" {...place} />}
          {value.isGraph && <TripleList role="graph" {...place} />}
          {value.node.type !== 'default' && <Properties end="object" {...place} />}
          {value.uses > 0 && <TripleList role="predicate" {...place} />}
        </>
      )}
    </Loaded>
  );
}
