/**
 * Turns expanded JSON-LD into quads. The library's own step labels blank nodes afresh at each call, so it cannot take a
 * document in parts. It also rewrites strings of type `xsd:double`, and turns 1e-7 into the integer 0.
 */
import { createRequire } from 'node:module';
import type { BlankLabels } from '../model/names.js';
import { blank, iri, RDF, XSD } from '../model/term.js';
import type { CheckedTerm, CheckedTerms } from './checked-terms.js';
import type { Json } from './json-parser.js';
import { NO_DIRECTIONS } from './syntax-fault.js';

/** A node, value or list in the expanded form of JSON-LD. */
export interface Expanded {
  readonly '@id'?: string | null;
  readonly '@type'?: string | readonly (string | null)[];
  readonly '@value'?: Json;
  readonly '@language'?: string;
  readonly '@direction'?: string;
  readonly '@list'?: readonly Expanded[];
  readonly '@graph'?: readonly Expanded[];
  readonly '@included'?: readonly Expanded[];
  readonly '@reverse'?: Readonly<Record<string, readonly Expanded[]>>;
}

const canonicalJson = createRequire(import.meta.url)('canonicalize') as (value: Json) => string;
const [TYPE, FIRST, REST, NIL] = ['type', 'first', 'rest', 'nil'].map((name) => iri(RDF + name));

/** The canonical form of `xsd:double`, with as many digits as tell the number from its neighbours. */
const doubleText = (value: number): string =>
  value
    .toExponential()
    .replace(/^(-?\d)e/, '$1.0e')
    .replace(/e\+?/, 'E');

export class ExpandedReader {
  constructor(
    private readonly terms: CheckedTerms,
    private readonly labels: BlankLabels,
  ) {}

  /** Adds what a node says, and returns its term. */
  node(node: Expanded, graph: CheckedTerm): CheckedTerm {
    const subject = typeof node['@id'] === 'string' ? this.resource(node['@id']) : this.anonymous();
    for (const type of [node['@type'] ?? []].flat()) this.terms.add(subject, TYPE, this.resource(String(type)), graph);
    for (const [key, values] of Object.entries(node) as [string, readonly Expanded[]][]) {
      if (key.startsWith('@')) continue;
      for (const value of values) this.terms.add(subject, this.predicate(key), this.object(value, graph), graph);
    }
    for (const [key, values] of Object.entries(node['@reverse'] ?? {})) {
      for (const value of values) this.terms.add(this.node(value, graph), this.predicate(key), subject, graph);
    }
    for (const member of node['@graph'] ?? []) this.node(member, subject);
    for (const member of node['@included'] ?? []) this.node(member, graph);
    return subject;
  }

  private anonymous(): CheckedTerm {
    return blank(this.labels.anonymous());
  }

  private resource(id: string): CheckedTerm {
    return id.startsWith('_:') ? this.terms.limited(blank(this.labels.given(id.slice(2)))) : this.terms.iri(id);
  }

  private predicate(key: string): CheckedTerm {
    if (!key.startsWith('_:')) return this.terms.iri(key);
    return this.terms.bad('lossy JSON-LD', `the blank node ${key} cannot be a predicate`, JSON.stringify(key));
  }

  private object(item: Expanded, graph: CheckedTerm): CheckedTerm {
    if (item['@value'] !== undefined) return this.literal(item['@value'], item);
    if (!item['@list']) return this.node(item, graph);
    const cells = item['@list'].map(() => this.anonymous());
    for (const [index, member] of item['@list'].entries()) {
      this.terms.add(cells[index], FIRST, this.object(member, graph), graph);
      this.terms.add(cells[index], REST, cells[index + 1] ?? NIL, graph);
    }
    return cells[0] ?? NIL;
  }

  private literal(value: Json, item: Expanded): CheckedTerm {
    const { terms } = this;
    const type = item['@type'] as string | undefined;
    const typed = (text: string, usual: string): CheckedTerm => terms.typed(text, terms.iri(type ?? XSD + usual));
    if (type === '@json') return terms.typed(canonicalJson(value), iri(`${RDF}JSON`));
    if (item['@direction']) return terms.bad('RDF 1.2', NO_DIRECTIONS, JSON.stringify(item));
    if (typeof value === 'string')
      return item['@language'] ? terms.tagged(value, item['@language']) : typed(value, 'string');
    if (typeof value !== 'number') return typed(JSON.stringify(value), 'boolean');
    const isInteger = Number.isInteger(value) && Math.abs(value) < 1e21 && type !== `${XSD}double`;
    return isInteger ? typed(value.toFixed(0), 'integer') : typed(doubleText(value), 'double');
  }
}
