/** Parses RDF/XML with `rdfxml-streaming-parser`, under limits on nesting and entity expansion. */
import type * as RdfJs from '@rdfjs/types';
import { DataFactory } from 'rdf-data-factory';
import { type IActiveTag, RdfXmlParser } from 'rdfxml-streaming-parser';
import { RiqError } from '../../base/index.js';
import { resolveIri } from '../model/iri.js';
import type { BlankLabels } from '../model/names.js';
import { blank, DEFAULT_GRAPH, RDF, type Quad } from '../model/term.js';
import { CheckedTerms, type CheckedTerm } from './checked-terms.js';
import { asClause, NO_DIRECTIONS, NO_TRIPLE_TERMS, SyntaxFault, type Position } from './syntax-fault.js';
import { MAX_NESTING, MAX_TEXT_LENGTH, tooDeep, tooLong, type Reading, type TextParser } from './text-parser.js';
import { XmlLiteral, type XmlAttribute, type XmlTag } from './xml-literal.js';

type SaxTag = Parameters<RdfXmlParser['onTag']>[0];

/** The XML parser inside the library, which keeps it private. */
interface Sax {
  readonly line: number;
  readonly columnIndex: number;
  /** The text, comment or attribute value so far, with its entities expanded. */
  readonly text: string;
  ENTITIES: Record<string, string | undefined>;
  on(event: 'error', handler: (error: Error) => void): void;
  on(event: 'comment', handler: (text: string) => void): void;
  on(event: 'processinginstruction', handler: (instruction: { target: string; body: string }) => void): void;
  write(text: string): void;
  close(): void;
}

const MAX_ENTITY_LENGTH = 1 << 16;
const UNQUALIFIED_ATTRIBUTES = ['ID', 'about', 'resource', 'parseType', 'type'];
const ROOT = { name: 'rdf:RDF', prefix: 'rdf', local: 'RDF', uri: RDF, attributes: {}, ns: {}, isSelfClosing: false };

/** Marks an attribute value as an IRI on its way through the library. No XML document can hold it. */
const IRI_MARK = '\0';

const attributeOf = (tag: XmlTag, uri: string, local: string): XmlAttribute | undefined =>
  Object.values(tag.attributes).find((attribute) => attribute.uri === uri && attribute.local === local);

function withAttributes(tag: SaxTag, attributes: readonly XmlAttribute[]): SaxTag {
  return { ...tag, attributes: Object.fromEntries(attributes.map((attribute) => [attribute.name, attribute])) };
}

function withValue(tag: SaxTag, attribute: XmlAttribute, value: string): SaxTag {
  return { ...tag, attributes: { ...tag.attributes, [attribute.name]: { ...attribute, value } } };
}

class LabellingFactory extends DataFactory {
  constructor(private readonly labels: BlankLabels) {
    super();
  }

  override blankNode(id?: string): ReturnType<DataFactory['blankNode']> {
    return super.blankNode(id === undefined ? this.labels.anonymous() : this.labels.given(id));
  }
}

/** The library's parser, driven without its stream. Each override mends a place where it loses or changes data. */
class MendedParser extends RdfXmlParser {
  readonly sax = (this as unknown as { saxParser: Sax }).saxParser;
  readonly terms: CheckedTerms;
  /** The length of the input since a tag last ended outside an XML literal. */
  sinceTag = 0;
  /** The open elements, and for those that are properties what they hold so far. */
  private readonly elements: { state: IActiveTag; text: string; nodes: number }[] = [];
  private literal?: XmlLiteral;
  private openingNode?: IActiveTag;

  constructor(private readonly reading: Reading) {
    super({ dataFactory: new LabellingFactory(reading.labels), baseIRI: reading.base, validateUri: false });
    this.terms = new CheckedTerms(reading, () => this.position());
    this.sax.on('error', (error) => {
      throw error;
    });
    this.sax.on('comment', (text) => this.literal?.addMarkup(`<!--${text}-->`));
    this.sax.on('processinginstruction', ({ target, body }) =>
      this.literal?.addMarkup(`<?${target}${body && ' '}${body}?>`),
    );
  }

  position(): Position {
    return { line: this.sax.line, column: Math.max(1, this.sax.columnIndex) };
  }

  override push({ subject, predicate, object }: RdfJs.Quad): boolean {
    this.terms.add(this.checked(subject), this.checked(predicate), this.checked(object), DEFAULT_GRAPH);
    return true;
  }

  private checked(term: RdfJs.Term): CheckedTerm {
    const { terms } = this;
    if (term.termType === 'BlankNode') return terms.limited(blank(term.value));
    if (term.termType !== 'Literal') return terms.iri(term.value);
    return term.language
      ? terms.tagged(term.value, term.language)
      : terms.typed(term.value, terms.iri(term.datatype.value));
  }

  override valueToUri(value: string, { baseIRI }: IActiveTag): RdfJs.NamedNode {
    return this.uriToNamedNode(baseIRI ? resolveIri(value, baseIRI) : value);
  }

  override uriToNamedNode(uri: string): RdfJs.NamedNode {
    // Unless bad terms are skipped, this fails here, where the IRI stands, and not later at its first triple.
    this.terms.iri(uri);
    return super.uriToNamedNode(uri);
  }

  override createLiteral(value: string, state: IActiveTag): RdfJs.Literal {
    if (value.startsWith(IRI_MARK)) return this.valueToUri(value.slice(1), state) as RdfJs.Term as RdfJs.Literal;
    return super.createLiteral(value, state);
  }

  protected override onTag(tag: SaxTag): void {
    if (this.elements.length + (this.literal?.depth ?? 0) >= MAX_NESTING) throw new Error(tooDeep());
    if (this.literal) return this.literal.openTag(tag);
    this.sinceTag = 0;
    if (attributeOf(tag, RdfXmlParser.ITS, 'dir')) throw new Error(NO_DIRECTIONS);
    if (attributeOf(tag, RDF, 'annotation') ?? attributeOf(tag, RDF, 'annotationNodeID')) {
      throw new Error(NO_TRIPLE_TERMS);
    }
    // The library ignores the attributes of a root that is itself a node.
    if (this.elements.length === 0 && tag.uri + tag.local !== `${RDF}RDF`) super.onTag(ROOT);

    // The library also drops the old unqualified attributes, and applies xml:lang and rdf:ID only to the attributes
    // after them.
    const attributes = Object.values(tag.attributes).map((attribute) =>
      UNQUALIFIED_ATTRIBUTES.includes(attribute.name) ? { ...attribute, uri: RDF } : attribute,
    );
    const stray = attributes.find(({ uri, name }) => uri === '' && !/^xml/i.test(name));
    if (stray) throw new Error(`the attribute ${stray.name} has no namespace`);
    const isEarly = ({ prefix, local }: XmlAttribute): number => Number(prefix === 'xml' || local === 'ID');
    attributes.sort((a, b) => isEarly(b) - isEarly(a));
    super.onTag(withAttributes(tag, attributes));
  }

  protected override onTagResource(tag: SaxTag, state: IActiveTag, parent: IActiveTag, isRoot: boolean): void {
    const holder = this.elements.at(-1);
    if (holder?.state.predicate && !holder.state.childrenCollectionSubject) {
      if (holder.nodes++ > 0 || holder.state.predicateEmitted) throw new Error('a property has more than one object');
    }
    if (tag !== ROOT) this.elements.push({ state, text: '', nodes: 0 });
    this.applyBase(tag, state);
    const type = attributeOf(tag, RDF, 'type');
    const resolved = type ? withValue(tag, type, this.valueToUri(type.value, state).value) : tag;
    const base = attributeOf(tag, RdfXmlParser.XML, 'base');

    this.openingNode = state;
    super.onTagResource(base ? withValue(resolved, base, state.baseIRI ?? '') : resolved, state, parent, isRoot);
    this.openingNode = undefined;
  }

  protected override onTagProperty(tag: SaxTag, state: IActiveTag, parent: IActiveTag): void {
    this.elements.push({ state, text: '', nodes: 0 });
    this.applyBase(tag, state);
    const type = attributeOf(tag, RDF, 'type');
    if (type) tag = withValue(tag, type, IRI_MARK + type.value);

    const parseType = attributeOf(tag, RDF, 'parseType');
    if (parseType?.value === 'Triple') throw new Error(NO_TRIPLE_TERMS);
    if (parseType && parseType.value !== 'Resource' && parseType.value !== 'Collection') {
      tag = withValue(tag, parseType, 'Literal');
      this.literal = new XmlLiteral();
    }
    super.onTagProperty(tag, state, parent);
  }

  /** The library reads xml:base on nodes alone, and there too late for rdf:type. */
  private applyBase(tag: SaxTag, state: IActiveTag): void {
    const base = attributeOf(tag, RdfXmlParser.XML, 'base');
    if (base) state.baseIRI = this.valueToUri(base.value, state).value;
  }

  /** A property's rdf:ID names the property's triple, not those that the start tag of its object gives. */
  protected override emitTriple(
    subject: RdfJs.Quad_Subject,
    predicate: RdfJs.Quad_Predicate,
    object: RdfJs.Quad_Object,
    statement?: RdfJs.NamedNode,
  ): void {
    super.emitTriple(subject, predicate, object, subject === this.openingNode?.subject ? undefined : statement);
  }

  /** Text comes in pieces around comments and CDATA sections, and the library would keep only the last. */
  protected override onText(text: string): void {
    const element = this.elements.at(-1);
    if (this.literal) this.literal.addText(text);
    else if (element?.state.predicate && !element.state.hadChildren) element.text += text;
    else refuseStrayText(text);
    if ((this.literal ?? element ?? { text }).text.length > MAX_TEXT_LENGTH) throw new Error(tooLong('a term'));
  }

  protected override onCloseTag(): void {
    if (this.literal?.depth) return this.literal.closeTag();
    this.sinceTag = 0;
    const element = this.elements.pop();
    if (this.literal) super.onText(this.literal.text);
    else if (element?.state.hadChildren) refuseStrayText(element.text);
    else if (element) super.onText(element.text);
    this.literal = undefined;
    super.onCloseTag();
  }

  /** Entities may be empty, hold the other kind of quote, and refer to characters and to earlier entities. */
  protected override onDoctype(doctype: string): void {
    this.countEntities();
    const declarations = /<!--.*?-->|<!ENTITY\s+([^\s%]+)\s+(?:"([^"]*)"|'([^']*)')\s*>/gs;
    for (const [, name, ...quoted] of doctype.matchAll(declarations)) {
      if (!name || this.sax.ENTITIES[name] !== undefined) continue;
      const declared = quoted.join('');
      if (declared.includes('<')) throw new Error(`the entity ${name} holds markup, which is not supported`);
      let length = declared.length;
      this.sax.ENTITIES[name] = declared.replace(/&([^&;]+);/g, (_, reference: string) => {
        const text = reference.startsWith('#') ? characterOf(reference) : this.sax.ENTITIES[reference];
        if (text === undefined) throw new Error(`the entity ${name} refers to &${reference};, which is not defined`);
        if ((length += text.length) > MAX_ENTITY_LENGTH) {
          throw new Error(`the entity ${name} expands to more than ${MAX_ENTITY_LENGTH} characters`);
        }
        return text;
      });
    }
  }

  /** Each use counts, since a text or an attribute may hold thousands before it becomes a term, if it ever does. */
  private countEntities(): void {
    const position = (): Position => this.position();
    this.sax.ENTITIES = new Proxy(this.sax.ENTITIES, {
      get: (entities, name: string) => {
        const text = entities[name];
        if (typeof text === 'string') this.reading.source.expandTo(text, position);
        return text;
      },
    });
  }
}

function characterOf(reference: string): string | undefined {
  const code = Number(`0${reference.slice(1)}`);
  return code > 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ? String.fromCodePoint(code) : undefined;
}

function refuseStrayText(text: string): void {
  if (/[^ \t\r\n]/.test(text)) throw new Error(`unexpected text ${JSON.stringify(text.trim())}`);
}

/** Parses one RDF/XML document. */
export function rdfXmlParser(reading: Reading): TextParser {
  const parser = new MendedParser(reading);
  let isEmpty = true;

  function run(step: () => void): Quad[] {
    try {
      step();
    } catch (error) {
      if (error instanceof SyntaxFault || error instanceof RiqError) throw error;
      throw new SyntaxFault(asClause((error as Error).message.replace(/^\d+:\d+: /, '')), parser.position());
    }
    return parser.terms.take();
  }

  return {
    write: (text) =>
      run(() => {
        isEmpty &&= text.trim() === '';
        parser.sinceTag += text.length;
        parser.sax.write(text);
        if (Math.max(parser.sinceTag, parser.sax.text.length) > MAX_TEXT_LENGTH)
          throw new Error(tooLong('a term, tag or comment'));
      }),
    // The library never closes its XML parser, and so takes a cut-off document for a whole one.
    end: () => (isEmpty ? [] : run(() => parser.sax.close())),
  };
}
