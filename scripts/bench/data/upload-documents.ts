/** A document for the graph store, and the number of its distinct triples. */
export interface UploadDocument {
  readonly name: string;
  readonly mediaType: string;
  readonly body: Buffer;
  readonly triples: number;
}

const NAMESPACE = 'http://example.org/upload/';
const RDF = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#';
const TRIPLES_PER_ITEM = 4;

const nameOf = (n: number): string => `Item ${n} of the catalogue`;
const linkOf = (n: number): number => (n * 7919) % 100_003;
const jsonItem = (n: number): string =>
  JSON.stringify({ '@id': `${NAMESPACE}i${n}`, '@type': 'Item', name: nameOf(n), rank: n, link: `i${linkOf(n)}` });
const CONTEXT = `"@context": ${JSON.stringify({ '@vocab': NAMESPACE, link: { '@type': '@vocab' } })}`;

interface Shape {
  readonly name: string;
  readonly mediaType: string;
  readonly start: string;
  readonly item: (n: number) => string;
  readonly separator?: string;
  readonly end?: string;
  /** For one that the start of the document has about each item. */
  readonly extraTriples?: number;
}

const SHAPES: readonly Shape[] = [
  {
    name: 'Turtle',
    mediaType: 'text/turtle',
    start: `@prefix : <${NAMESPACE}> .\n`,
    item: (n) => `:i${n} a :Item ; :name "${nameOf(n)}" ; :rank ${n} ; :link :i${linkOf(n)} .\n`,
  },
  {
    name: 'RDF/XML',
    mediaType: 'application/rdf+xml',
    start: `<!DOCTYPE rdf:RDF [<!ENTITY e "${NAMESPACE}">]>\n<rdf:RDF xmlns:rdf="${RDF}" xmlns="${NAMESPACE}">\n`,
    item: (n) =>
      `<Item rdf:about="&e;i${n}"><name>${nameOf(n)}</name><rank>${n}</rank><link rdf:resource="&e;i${linkOf(n)}"/></Item>\n`,
    end: '</rdf:RDF>\n',
  },
  {
    name: 'JSON-LD, a list of nodes',
    mediaType: 'application/ld+json',
    start: `{${CONTEXT}, "@graph": [\n`,
    item: jsonItem,
    separator: ',\n',
    end: ']}\n',
  },
  {
    name: 'JSON-LD, all inside one node',
    mediaType: 'application/ld+json',
    start: `{${CONTEXT}, "@id": "${NAMESPACE}catalogue", "item": [\n`,
    item: jsonItem,
    separator: ',\n',
    end: ']}\n',
    extraTriples: 1,
  },
];

/** The same kind of data in each syntax, to about that many bytes. */
export function* uploadDocuments(bytes: number): Iterable<UploadDocument> {
  for (const { name, mediaType, start, item, separator = '', end = '', extraTriples = 0 } of SHAPES) {
    const items: string[] = [];
    for (let length = 0; length < bytes; length += items.at(-1)!.length + separator.length) {
      items.push(item(items.length));
    }
    const body = Buffer.from(start + items.join(separator) + end);
    yield { name, mediaType, body, triples: items.length * (TRIPLES_PER_ITEM + extraTriples) };
  }
}
