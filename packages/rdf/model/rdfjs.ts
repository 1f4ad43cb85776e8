import { createRequire } from 'node:module';
import type * as RDF from '@rdfjs/types';
import type * as Library from 'rdf-data-factory';
import { RiqError } from '../../base/index.js';
import {
  blank,
  datatypeOf,
  DEFAULT_GRAPH,
  iri,
  languageLiteral,
  languageOf,
  Tag,
  textOf,
  typedLiteral,
  type Quad,
  type Term,
} from './term.js';

let loaded: Library.DataFactory | undefined;

/** The factory is loaded on first use: worker threads and the command line never make RDF/JS terms. */
function dataFactory(): Library.DataFactory {
  return (loaded ??= new (createRequire(import.meta.url)('rdf-data-factory') as typeof Library).DataFactory());
}

export function toRdfJs(term: Term): RDF.Term {
  const factory = dataFactory();
  switch (term.charCodeAt(0)) {
    case Tag.iri:
      return factory.namedNode(textOf(term));
    case Tag.blank:
      return factory.blankNode(textOf(term));
    case Tag.string:
      return factory.literal(textOf(term));
    case Tag.language:
      return factory.literal(textOf(term), languageOf(term));
    case Tag.typed:
      return factory.literal(textOf(term), factory.namedNode(datatypeOf(term)));
    default:
      return factory.defaultGraph();
  }
}

export function quadToRdfJs(quad: Quad): RDF.Quad {
  return dataFactory().quad(
    toRdfJs(quad.subject) as RDF.Quad_Subject,
    toRdfJs(quad.predicate) as RDF.Quad_Predicate,
    toRdfJs(quad.object) as RDF.Quad_Object,
    toRdfJs(quad.graph) as RDF.Quad_Graph,
  );
}

export function fromRdfJs(term: RDF.Term): Term {
  switch (term.termType) {
    case 'NamedNode':
      return iri(term.value);
    case 'BlankNode':
      return blank(term.value);
    case 'DefaultGraph':
      return DEFAULT_GRAPH;
    case 'Literal':
      if (term.direction) throw new RiqError('UNSUPPORTED', 'Base directions (RDF 1.2) are not supported.');
      // In the encoding, the first quote starts the lexical form.
      if (term.language.includes('"') || term.datatype.value.includes('"')) {
        throw new RiqError('DATA_SYNTAX', 'A language tag or a datatype IRI cannot hold a quotation mark.');
      }
      return term.language ? languageLiteral(term.value, term.language) : typedLiteral(term.value, term.datatype.value);
    case 'Quad':
      throw new RiqError('UNSUPPORTED', 'Triple terms (RDF 1.2) are not supported.');
    case 'Variable':
      throw new RiqError('UNSUPPORTED', `The variable ?${term.value} is not an RDF term.`);
  }
}
