/** The SPARQL 1.1 Service Description, with the store's counts as VoID. */
import type { IncomingMessage } from 'node:http';
import { blank, DEFAULT_GRAPH, graphWriter, iri, MEDIA_TYPES, RDF } from '../../rdf/index.js';
import type { ServerContext } from '../context.js';
import { acceptedGraphFormat } from '../http/negotiation.js';
import { endpointIri } from '../http/query-request.js';
import { RDFS, VOID, voidDescription, type Statement } from './void-description.js';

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

export async function serviceDescription(
  { headers }: IncomingMessage,
  { unionDefaultGraph, mayFederate }: StoreFeatures,
  { store, access }: ServerContext,
): Promise<{ mediaType: string; body: Uint8Array }> {
  const format = acceptedGraphFormat(headers.accept);
  const properties = [
    [`${RDF}type`, `${SD}Service`],
    [`${SD}endpoint`, endpointIri(headers)],
    [`${SD}supportedLanguage`, `${SD}SPARQL11Query`],
    ...(access.allowsUpdates ? UPDATE_PROPERTIES : []),
    [`${SD}feature`, `${SD}EmptyGraphs`],
    ...RESULT_FORMATS.map((name) => [`${SD}resultFormat`, FORMATS + name]),
    ...(unionDefaultGraph ? [[`${SD}feature`, `${SD}UnionDefaultGraph`]] : []),
    ...(mayFederate ? [[`${SD}feature`, `${SD}BasicFederatedQuery`]] : []),
  ];
  const [service, dataset] = [blank('service'), blank('dataset')];
  // The counts are the dataset's, and not a graph's: Comunica takes a graph's partitions to be complete, and would skip
  // this endpoint for any other predicate.
  const statements: Statement[] = [
    ...properties.map(([predicate, object]): Statement => [service, predicate, iri(object)]),
    [service, `${SD}defaultDataset`, dataset],
    [dataset, `${RDF}type`, iri(`${SD}Dataset`)],
    ...voidDescription(dataset, await store.exploration.census.atHand()),
  ];
  const quads = statements.map(([subject, predicate, object]) => ({
    subject,
    predicate: iri(predicate),
    object,
    graph: DEFAULT_GRAPH,
  }));
  const writer = graphWriter(format, { sd: SD, formats: FORMATS, void: VOID, rdfs: RDFS });
  return { mediaType: MEDIA_TYPES[format], body: Buffer.from(writer.write(quads) + writer.end()) };
}
