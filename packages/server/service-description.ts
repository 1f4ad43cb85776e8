import type { IncomingMessage } from 'node:http';
import {
  blank,
  DEFAULT_GRAPH,
  GRAPH_FORMATS,
  type GraphFormat,
  graphWriter,
  iri,
  MEDIA_TYPES,
  RDF,
} from '../rdf/index.js';
import { acceptedFormats, notAcceptable } from './negotiation.js';
import { endpointIri } from './query-request.js';

const SD = 'http://www.w3.org/ns/sparql-service-description#';
const FORMATS = 'http://www.w3.org/ns/formats/';

const RESULT_FORMATS = [
  ...['JSON', 'XML', 'CSV', 'TSV'].map((name) => `SPARQL_Results_${name}`),
  ...['Turtle', 'N-Triples', 'N-Quads', 'TriG', 'JSON-LD', 'RDF_XML'],
];

/** The SPARQL 1.1 Service Description. */
export function serviceDescription(
  { headers }: IncomingMessage,
  unionDefaultGraph: boolean,
): { mediaType: string; body: Uint8Array } {
  const format = acceptedFormats(headers.accept).find((each): each is GraphFormat =>
    GRAPH_FORMATS.includes(each as GraphFormat),
  );
  if (!format) throw notAcceptable();
  const properties = [
    [`${RDF}type`, `${SD}Service`],
    [`${SD}endpoint`, endpointIri(headers)],
    [`${SD}supportedLanguage`, `${SD}SPARQL11Query`],
    ...RESULT_FORMATS.map((name) => [`${SD}resultFormat`, FORMATS + name]),
    ...(unionDefaultGraph ? [[`${SD}feature`, `${SD}UnionDefaultGraph`]] : []),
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
