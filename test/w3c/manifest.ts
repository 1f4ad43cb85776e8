import { readFileSync } from 'node:fs';
import type * as RDF from '@rdfjs/types';
import { DataFactory, Parser, Store } from 'n3';
import { shared } from '../shared-data.js';

/** Where the suites are published. Tests depend on their files' IRIs, so the local copy is read under these. */
const PUBLISHED = 'https://w3c.github.io/rdf-tests/';

const NAMESPACES: Record<string, string> = {
  rdf: 'http://www.w3.org/1999/02/22-rdf-syntax-ns#',
  rdfs: 'http://www.w3.org/2000/01/rdf-schema#',
  mf: 'http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#',
  qt: 'http://www.w3.org/2001/sw/DataAccess/tests/test-query#',
  rs: 'http://www.w3.org/2001/sw/DataAccess/tests/result-set#',
  ut: 'http://www.w3.org/2009/sparql/tests/test-update#',
};

const expand = (name: string) => name.replace(/^(\w+):/, (whole, prefix) => NAMESPACES[prefix] ?? whole);
const fragmentOf = (url: string) => url.slice(url.lastIndexOf('#') + 1);

export const pathOf = (url: string) => `${shared}/rdf-tests/${url.slice(PUBLISHED.length)}`;
export const textAt = (url: string) => readFileSync(pathOf(url), 'utf8');

/** A node of a graph. Properties are whole IRIs or names such as `mf:action`. */
export class Resource {
  private constructor(
    private readonly graph: Store,
    readonly term: RDF.Term,
  ) {}

  static ofType(quads: RDF.Quad[], type: string): Resource | undefined {
    const graph = new Store(quads);
    const [term] = graph.getSubjects(expand('rdf:type'), expand(type), null);
    return term && new Resource(graph, term);
  }

  get value() {
    return this.term.value;
  }

  all(property: string) {
    const objects = this.graph.getObjects(this.term, DataFactory.namedNode(expand(property)), null);
    return objects.map((term) => new Resource(this.graph, term));
  }

  optional(property: string): Resource | undefined {
    return this.all(property)[0];
  }

  one(property: string) {
    const objects = this.all(property);
    if (objects.length !== 1) throw new Error(`${this.value} has ${objects.length} values for ${property}`);
    return objects[0];
  }

  /** The members of the RDF list that is the property's value. */
  list(property: string) {
    const members = [];
    for (let cell = this.optional(property); cell?.optional('rdf:first'); cell = cell.one('rdf:rest')) {
      members.push(cell.one('rdf:first'));
    }
    return members;
  }
}

export interface ManifestEntry {
  /** The manifest's folder and the test's own name, as in `sparql11/bind/bind01`. */
  readonly id: string;
  /** Without its namespace, as in `QueryEvaluationTest`. */
  readonly type: string;
  readonly resource: Resource;
}

/** The tests of a manifest, given by its path under `rdf-tests`, and of those that it includes. */
export function readManifest(path: string): ManifestEntry[] {
  const url = PUBLISHED + path;
  const manifest = Resource.ofType(new Parser({ baseIRI: url }).parse(textAt(url)), 'mf:Manifest');
  if (!manifest) throw new Error(`${path} holds no manifest`);
  const folder = path.split('/').slice(1, -1).join('/');
  return [
    ...manifest.list('mf:entries').map((resource) => ({
      id: `${folder}/${fragmentOf(resource.value)}`,
      type: fragmentOf(resource.one('rdf:type').value),
      resource,
    })),
    ...manifest.list('mf:include').flatMap(({ value }) => readManifest(value.slice(PUBLISHED.length))),
  ];
}
