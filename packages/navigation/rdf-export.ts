/**
 * Maps paths and provenance to RDF. A sequence of terms becomes a node with `rdf:_n` members, named by a hash of its
 * terms.
 */
import { createHash } from 'node:crypto';
import { RiqError } from '../base/index.js';
import {
  DEFAULT_GRAPH,
  iri,
  isIri,
  isLiteral,
  RDF,
  textOf,
  toNTriples,
  typedLiteral,
  XSD,
  type Quad,
  type Term,
} from '../rdf/index.js';
import type { DerivedTriple } from './outcome.js';

const RDFP = 'urn:riq:rdfp:';
const MAX_EXCERPT_LENGTH = 100;

/** The properties that tie a witness to its triple. */
export const TRIPLE_PROPERTIES = ['subject', 'predicate', 'object'].map((name) => iri(RDF + name));
/** The stem of `rdf:_1`, `rdf:_2` and so on. */
export const MEMBER = iri(`${RDF}_`);

/** The graph that holds the witnesses of another's triples. */
export const provenanceGraphOf = (graph: Term): Term => iri(`urn:riq:provenance:${textOf(graph)}`);

/** The same terms always get the same name. */
const nameOf = (terms: unknown): Term =>
  iri(`urn:riq:path:${createHash('sha256').update(JSON.stringify(terms)).digest('hex').slice(0, 32)}`);

/** Refuses what RDF cannot hold, which rearranging terms can easily make. */
export function checkedQuad(subject: Term, predicate: Term, object: Term, graph: Term): Quad {
  if (!isLiteral(subject) && isIri(predicate)) return { subject, predicate, object, graph };
  const [term, role] = isLiteral(subject) ? [subject, 'subject'] : [predicate, 'predicate'];
  const shown = toNTriples(term).slice(0, MAX_EXCERPT_LENGTH);
  throw new RiqError('UNSUPPORTED', `The result is not RDF, since ${shown} cannot be the ${role} of a triple.`);
}

function* describeSequence(subject: Term, terms: readonly Term[], graph: Term): Iterable<Quad> {
  const about = (predicate: Term, object: Term): Quad => ({ subject, predicate, object, graph });
  yield about(iri(`${RDF}type`), iri(`${RDFP}Path`));
  yield about(iri(`${RDFP}first`), terms[0]);
  yield about(iri(`${RDFP}last`), terms.at(-1)!);
  yield about(iri(`${RDFP}length`), typedLiteral(String(terms.length), `${XSD}integer`));
  for (const [at, term] of terms.entries()) yield about(MEMBER + (at + 1), term);
}

/** The quads for a path, which must have at least one hop. */
export function* exportPath(terms: readonly Term[], form: 'triple' | 'quad' | 'rdfs'): Iterable<Quad> {
  const [first, second, last] = [terms[0], terms[1], terms.at(-1)!];
  if (form === 'rdfs') {
    const name = nameOf(terms);
    yield checkedQuad(first, name, last, DEFAULT_GRAPH);
    yield* describeSequence(name, terms, DEFAULT_GRAPH);
  } else {
    yield checkedQuad(first, second, last, form === 'quad' ? nameOf(terms) : DEFAULT_GRAPH);
  }
}

/** The quads that reify a triple with its witness. A triple without provenance gives none. */
export function* describeWitness(triple: DerivedTriple, graph: Term): Iterable<Quad> {
  if (triple.provenance.length === 0) return;
  const terms = [triple.subject, triple.predicate, triple.object];
  const subject = nameOf([terms, triple.provenance]);
  for (const [at, predicate] of TRIPLE_PROPERTIES.entries()) yield { subject, predicate, object: terms[at], graph };
  yield* describeSequence(subject, triple.provenance, graph);
}
