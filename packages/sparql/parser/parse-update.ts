/**
 * SPARQL 1.1 Update text to a list of operations, with the checks on variables and blank nodes that the grammar leaves
 * out.
 */
import { blank, DEFAULT_GRAPH, iri, isLiteral, RDF, type Quad, type Term } from '../../rdf/index.js';
import { isVariable } from '../algebra/algebra.js';
import type { Operation, QuadPattern } from '../algebra/update-algebra.js';
import { excerpt, QuerySource, type ParseOptions } from './query-source.js';
import { parseUpdateSyntax } from './sparqljs/index.js';
import type {
  BlankNode,
  Element,
  GraphNode,
  Leaf,
  ModifyNode,
  Property,
  QuadBlock,
  TermNode,
  TripleNode,
  UpdateNode,
  VariableNode,
} from './syntax-tree.js';
import { translateGroup } from './translate/translate-pattern.js';
import { translateLevel } from './translate/translate-select.js';
import { Translation } from './translate/translation.js';

const [FIRST, REST, NIL] = ['first', 'rest', 'nil'].map((name): TermNode => ({ type: 'term', term: iri(RDF + name) }));

/** What each place for triples may hold besides IRIs and literals. */
const CLAUSES = {
  'INSERT DATA': { variables: false, blankNodes: true },
  'DELETE DATA': { variables: false, blankNodes: false },
  'DELETE WHERE': { variables: true, blankNodes: false },
  INSERT: { variables: true, blankNodes: true },
  DELETE: { variables: true, blankNodes: false },
};

type Clause = keyof typeof CLAUSES;
type OnTriple = (subject: Leaf, predicate: TermNode | VariableNode, object: Leaf) => void;

/** Expands `[ … ]` and `( … )` to triples. The limit on nested brackets bounds the recursion. */
function forEachTriple({ statements }: QuadBlock, onTriple: OnTriple): void {
  function describe(subject: Leaf, properties: readonly Property[]): Leaf {
    for (const { predicate, objects } of properties) {
      for (const object of objects) onTriple(subject, predicate, leafOf(object));
    }
    return subject;
  }

  function leafOf(node: GraphNode): Leaf {
    if (node.type !== 'properties' && node.type !== 'list') return node;
    const made = (index: number): BlankNode => ({
      type: 'blank',
      label: `${node.offset}.${index}`,
      offset: node.offset,
    });
    if (node.type === 'properties') return describe(made(0), node.properties);
    for (const [index, member] of node.members.entries()) {
      onTriple(made(index), FIRST, leafOf(member));
      onTriple(made(index), REST, index + 1 < node.members.length ? made(index + 1) : NIL);
    }
    return made(0);
  }

  for (const { subject, properties } of statements) describe(leafOf(subject), properties);
}

/** The translation of one request, whose operations may not share blank node labels (section 19.6). */
class UpdateTranslation {
  private blankCount = 0;
  private readonly dataLabels = new Set<string>();
  private readonly patternLabels: Translation['blankNodes'] = new Map();

  constructor(private readonly source: QuerySource) {}

  operation(node: UpdateNode): Operation {
    switch (node.type) {
      case 'INSERTDATA':
        this.refuseLiteralSubjects(node.blocks);
        return { type: 'insert', quads: this.data(node.blocks, 'INSERT DATA') };
      case 'DELETEDATA':
        return { type: 'delete', quads: this.data(node.blocks, 'DELETE DATA') };
      case 'DELETEWHERE': {
        const template = this.quads(node.blocks, 'DELETE WHERE');
        return this.matching({ where: node.blocks.map(elementOf), base: undefined }, template, []);
      }
      case 'modify':
        return {
          ...this.matching(
            node,
            this.quads(node.delete, 'DELETE', node.with),
            this.quads(node.insert, 'INSERT', node.with),
          ),
          ...(node.dataset && { dataset: node.dataset }),
          ...(node.with !== undefined && { with: node.with }),
        };
      default:
        return node;
    }
  }

  private matching(
    { where, base }: Pick<ModifyNode, 'where' | 'base'>,
    deleted: QuadPattern[],
    inserted: QuadPattern[],
  ): Operation & { type: 'modify' } {
    const translation = new Translation(this.source, base, this.patternLabels);
    const level = translateLevel({}, translateGroup(where, translation), [], translation);
    const variables = [...new Set([...deleted, ...inserted].flat().filter(isVariable))];
    return {
      type: 'modify',
      delete: deleted,
      insert: inserted,
      select: { ...level, variables },
      ...translation.hintsLeftOut(),
    };
  }

  private data(blocks: readonly QuadBlock[], clause: Clause): Quad[] {
    return this.quads(blocks, clause).map(([subject, predicate, object, graph]) => ({
      subject,
      predicate,
      object,
      graph,
    }));
  }

  /**
   * The grammar allows literal subjects. In a template they are skipped, as the standard says, but data is never
   * dropped in silence.
   */
  private refuseLiteralSubjects(blocks: readonly QuadBlock[]): void {
    for (const { subject, offset } of blocks.flatMap((block) => block.statements)) {
      if (subject.type === 'term' && isLiteral(subject.term)) {
        throw this.source.syntaxError(offset, 'a literal cannot be the subject of a triple');
      }
    }
  }

  private quads(blocks: readonly QuadBlock[], clause: Clause, outerGraph: Term = DEFAULT_GRAPH): QuadPattern[] {
    const blankNodes = new Map<string, Term>();
    const position = (leaf: Leaf): string => {
      if (leaf.type === 'term') return leaf.term;
      if (leaf.type === 'blank') {
        if (!blankNodes.has(leaf.label)) blankNodes.set(leaf.label, this.newBlankNode(leaf, clause));
        return blankNodes.get(leaf.label) as Term;
      }
      if (CLAUSES[clause].variables) return leaf.variable;
      throw this.source.syntaxError(leaf.offset, `${clause} cannot hold a variable such as ${excerpt(leaf.variable)}`);
    };
    const quads: QuadPattern[] = [];
    for (const block of blocks) {
      const graph = block.graph ? position(block.graph) : outerGraph;
      forEachTriple(block, (subject, predicate, object) =>
        quads.push([position(subject), position(predicate), position(object), graph]),
      );
    }
    return quads;
  }

  private newBlankNode({ label, offset }: BlankNode, clause: Clause): Term {
    if (!CLAUSES[clause].blankNodes) {
      const fault = `${clause} cannot hold a blank node (match it with a variable${clause === 'DELETE DATA' ? ' in DELETE WHERE' : ''})`;
      throw this.source.syntaxError(offset, fault);
    }
    if (clause === 'INSERT DATA' && label.startsWith('_:')) {
      if (this.dataLabels.has(label)) {
        throw this.source.syntaxError(offset, `the blank node ${excerpt(label)} is used in another INSERT DATA too`);
      }
      this.dataLabels.add(label);
    }
    return blank(`b${this.blankCount++}`);
  }
}

/** A block of DELETE WHERE as the pattern that it also is. */
function elementOf(block: QuadBlock): Element {
  const triples: TripleNode[] = [];
  forEachTriple(block, (subject, predicate, object) => triples.push({ subject, predicate, object }));
  const bgp: Element = { type: 'bgp', triples };
  return block.graph ? { type: 'graph', name: block.graph, patterns: [bgp] } : bgp;
}

/** Translates a SPARQL 1.1 update to its operations. */
export function parseUpdate(text: string, options: ParseOptions = {}): Operation[] {
  const source = new QuerySource(text, 'update');
  const nodes = parseUpdateSyntax(source, options);
  const translation = new UpdateTranslation(source);
  return nodes.map((node) => translation.operation(node));
}
