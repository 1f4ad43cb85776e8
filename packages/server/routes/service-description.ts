/** The SPARQL 1.1 Service Description. */
import type { IncomingMessage } from 'node:http';
import { blank, DEFAULT_GRAPH, graphWriter, iri, MEDIA_TYPES, RDF } from '../../rdf/index.js';
import { acceptedGraphFormat } from '../http/negotiation.js';
import { endpointIri } from '../http/query-request.js';

const SD = 'http://www.w3.org/ns/sparql-service-description#';
const FORMATS = 'http://www.w3.org/ns/formats/';

const GRAPH_SYNTAXES = ['Turtle', 'N-Triples', 'N-Quads', 'TriG', 'JSON-LD', 'RDF_XML'];
const RESULT_FORMATS = [...['JSON', 'XML', 'CSV', 'TSV'].map((name) => `SPARQL_Results_${name}`), ...GRAPH_SYNTAXES];

const UPDATE_PROPERTIES = [
  [`${SD}supportedLanguage`, `${SD}SPARQL11Update`],
  ...GRAPH_SYNTAXES.map((name) => [`${SD}inputFormat`, FORMATS + name]),
];

/** How the store was opened. */
export interface StoreFeatures {
  readonly unionDefaultGraph?: boolean;
  /** Whether the store's allow-list has a URL on the web. */
  readonly mayFederate?: boolean;
}

export function serviceDescription(
  { headers }: IncomingMessage,
  { unionDefaultGraph, mayFederate }: StoreFeatures,
  allowsUpdates: boolean,
): { mediaType: string; body: Uint8Array } {
  const format = acceptedGraphFormat(headers.accept);
  const properties = [
    [`${RDF}type`, `${SD}Service`],
    [`${SD}endpoint`, endpointIri(headers)],
    [`${SD}supportedLanguage`, `${SD}SPARQL11Query`],
    ...(allowsUpdates ? UPDATE_PROPERTIES : []),
    [`${SD}feature`, `${SD}EmptyGraphs`],
    ...RESULT_FORMATS.map((name) => [`${SD}resultFormat`, FORMATS + name]),
    ...(unionDefaultGraph ? [[`${SD}feature`, `${SD}UnionDefaultGraph`]] : []),
    ...(mayFederate ? [[`${SD}feature`, `${SD}BasicFederatedQuery`]] : []),
  ];
  const quads = properties.map(([predicate, object]) => ({
    subject: blank('service'),
    predicate: iri(predicate),
    object: iri(object),
    graph: DEFAULT_GRAPH,
  }));
  const writer = graphWriter(format, { sd: SD, formats: FORMATS });
  return { mediaType: MEDIA_TYPES[format], body: Buffer.from(writer.write(quads) + writer.end()) };
}
