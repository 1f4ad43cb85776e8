import type { VNode } from 'preact';
import type { Explored } from '../../../store/index.js';
import { count } from '../../figures.js';
import { queryLink } from '../../route.js';
import { NodeView } from '../node-view.js';

/** SPARQL cannot name a stored blank node, and the page does not have all of a long literal. */
export function inSparql({ type, value, datatype, 'xml:lang': language, isCut }: Explored.Node): string | undefined {
  if (type === 'uri') return /[\0- <>"{}|^`\\]/.test(value) ? undefined : `<${value}>`;
  if (type !== 'literal' || isCut) return undefined;
  return JSON.stringify(value) + (language ? `@${language}` : datatype ? `^^<${datatype}>` : '');
}

/** The first graphs that assert a triple, and a query for all of them. */
export function AssertingGraphs({ of: { subject, predicate, object, graphs } }: { of: Explored.Triple }): VNode {
  const terms = [subject, predicate, object].map(inSparql);
  const query = terms.includes(undefined) ? undefined : `SELECT ?graph {\n  GRAPH ?graph { ${terms.join(' ')} }\n}`;
  const more = `and ${count(graphs.total - graphs.items.length)} more`;
  return (
    <ul class="asserting" aria-label="Asserted in">
      {graphs.items.map((graph) => (
        <li>
          <NodeView node={graph} isBrief />
        </li>
      ))}
      {graphs.total > graphs.items.length && (
        <li class="more">{query ? <a href={queryLink(query)}>{more}</a> : more}</li>
      )}
    </ul>
  );
}
