export const ROW_FORMATS = ['json', 'xml', 'csv', 'tsv', 'spreadsheet', 'table'] as const;
export const GRAPH_FORMATS = ['ttl', 'nt', 'nq', 'trig', 'jsonld', 'rdfxml'] as const;

/** A format for the result of SELECT or ASK. */
export type RowFormat = (typeof ROW_FORMATS)[number];
/** A format for the result of CONSTRUCT or DESCRIBE. */
export type GraphFormat = (typeof GRAPH_FORMATS)[number];

/** The media types, without parameters. Every format is written as UTF-8. */
export const MEDIA_TYPES: Readonly<Record<RowFormat | GraphFormat, string>> = {
  json: 'application/sparql-results+json',
  xml: 'application/sparql-results+xml',
  csv: 'text/csv',
  tsv: 'text/tab-separated-values',
  spreadsheet: 'text/csv',
  table: 'text/plain',
  ttl: 'text/turtle',
  nt: 'application/n-triples',
  nq: 'application/n-quads',
  trig: 'application/trig',
  jsonld: 'application/ld+json',
  rdfxml: 'application/rdf+xml',
};
