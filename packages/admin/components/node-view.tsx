import type { VNode } from 'preact';
import type { Explored } from '../../store/index.js';
import { prefixedName, usePrefixes, type PrefixList } from '../prefixes.js';
import { resourceLink } from '../route.js';
import { IriText } from './elements.js';

const XSD_STRING = 'http://www.w3.org/2001/XMLSchema#string';

/** How the routes of the Explore view name anything but a literal. */
export const nameOf = ({ type, value }: Explored.Node): string =>
  type === 'default' ? 'default' : type === 'bnode' ? `_:${value}` : value;

export const shortIri = (iri: string, prefixes: PrefixList): string => prefixedName(iri, prefixes) ?? `<${iri}>`;

/** A literal's language or datatype. */
export function LiteralNote({ of, prefixes }: { of: Omit<Explored.Node, 'type'>; prefixes: PrefixList }): VNode | null {
  const { datatype, 'xml:lang': language } = of;
  if (language) return <small>@{language}</small>;
  return datatype && datatype !== XSD_STRING ? <small>{shortIri(datatype, prefixes)}</small> : null;
}

function Literal({ node }: { node: Explored.Node }): VNode {
  return (
    <span class="value">
      <span class="literal">{node.value}</span>
      {node.isCut && <small>… (cut off: a query gives all of it)</small>}
      <LiteralNote of={node} prefixes={usePrefixes()} />
    </span>
  );
}

export function NodeName({ node }: { node: Explored.Node }): VNode {
  if (node.type === 'uri') return <IriText iri={node.value} />;
  return <span class="term">{node.type === 'default' ? 'default graph' : nameOf(node)}</span>;
}

/** A literal, or a link to a resource's page with its label. A brief one has the label only as its tooltip. */
export function NodeView({ node, isBrief }: { node: Explored.Node; isBrief?: boolean }): VNode {
  if (node.type === 'literal') return <Literal node={node} />;
  return (
    <a class="resource" href={resourceLink(nameOf(node))} title={node.label}>
      {node.label && !isBrief && <span class="label">{node.label}</span>} <NodeName node={node} />
    </a>
  );
}
