/**
 * The TriAL-QL interpreter. Relations are evaluated lazily and memoised, constants are pushed down into scans and
 * closures, and STORE and DROP become update operations.
 */
import { columnsOf, GraphSet, PAUSE, withColumn, type QueryRun, type Rows } from '../../engine/index.js';
import { DEFAULT_GRAPH, toNTriples, type Quad, type Term } from '../../rdf/index.js';
import type { Operation } from '../../sparql/index.js';
import { scopeOver } from '../edges.js';
import { mapped, type DerivedTriple, type Outcome, type Work } from '../outcome.js';
import { checkedQuad, describeWitness, provenanceGraphOf } from '../rdf-export.js';
import { Position, type Definition, type Source, type Statement } from '../syntax-tree.js';
import { chainOf, chainsBetween, type Chain } from './chain-closure.js';
import { TRIPLE_AND_WITNESS, WITNESS, Witnesses, type Relation } from './relation.js';
import { scanGraph, storedWitnesses } from './stored-graphs.js';
import { combine, fixedTerms, join, newRelation, select, semiNaiveClosure, type Workspace } from './triple-algebra.js';

/** What a quad costs on its way to the store, beside its text. */
const BYTES_PER_QUAD = 160;
const QUADS_PER_STEP = 1024;

/** A relation that is computed when it is first needed, if ever. */
interface Lazy {
  whole(): Work<Relation>;
  /**
   * Gives at least the triples that have these terms, by position. It avoids computing the whole relation where it can.
   */
  having(fixed: readonly (Term | undefined)[]): Work<Rows>;
}

function lazy(
  compute: () => Work<Relation>,
  part?: (fixed: readonly (Term | undefined)[]) => Work<Rows> | undefined,
): Lazy {
  let relation: Relation | undefined;
  function* whole(): Work<Relation> {
    return (relation ??= yield* compute());
  }
  return {
    whole,
    *having(fixed) {
      const shortCut = relation ? undefined : part?.(fixed);
      return shortCut ? yield* shortCut : (yield* whole()).batches();
    },
  };
}

export interface ProgramResult {
  /** The last statement's relation, or undefined if that statement is a STORE or a DROP. */
  readonly outcome: Outcome | undefined;
  /** The program's writes, which the caller applies as one update. */
  readonly operations: readonly Operation[];
  readonly warnings: readonly string[];
}

/** One run of a TriAL-QL program. It writes nothing itself, but later statements read what earlier ones will store. */
export class ProgramRun {
  private readonly space: Workspace;
  private readonly results = new Map<string, Lazy>();
  private readonly graphs = new Map<Term, Lazy>();
  private readonly operations: Operation[] = [];
  private readonly warnings = new Set<string>();

  constructor(run: QueryRun) {
    const scope = scopeOver(new GraphSet(run, [], false), run);
    this.space = { scope, witnesses: new Witnesses(scope.memory) };
  }

  *execute(statements: readonly Statement[], maxResults: number): Work<ProgramResult> {
    for (const statement of statements) {
      if (statement.type === 'assign') this.results.set(statement.name, this.define(statement.definition));
      else if (statement.type === 'store') yield* this.store(statement);
      else this.drop(statement);
    }
    const last = statements.at(-1)!;
    let outcome: Outcome | undefined;
    if (last.type === 'assign') {
      const relation = yield* this.results.get(last.name)!.whole();
      const cutOff = relation.contents().length > maxResults ? 'results' : undefined;
      const { hasProvenance } = relation;
      outcome = { type: 'triples', hasProvenance, items: this.decode(relation, true, maxResults), cutOff };
    }
    return { outcome, operations: this.operations, warnings: [...this.warnings] };
  }

  private read(source: Source): Lazy {
    if ('name' in source) return this.results.get(source.name)!;
    const { graph } = source;
    if (!this.graphs.has(graph)) {
      const { space } = this;
      const triples = (fixed: readonly (Term | undefined)[]): Work<Rows> => this.scan(graph, fixed);
      const compute = function* (): Work<Relation> {
        return yield* newRelation(space).addAll(yield* triples([]));
      };
      this.graphs.set(graph, lazy(compute, triples));
    }
    return this.graphs.get(graph)!;
  }

  private *scan(graph: Term, fixed: readonly (Term | undefined)[]): Work<Rows> {
    for (const batch of scanGraph(graph, [], this.space)) {
      if (batch.length > 0) return (yield* storedWitnesses(graph, this.space))(scanGraph(graph, fixed, this.space));
      yield PAUSE;
    }
    const name = graph === DEFAULT_GRAPH ? 'default graph' : `graph ${toNTriples(graph)}`;
    this.warnings.add(`The ${name} has no triples.`);
    return [];
  }

  /** Operands are looked up now, since a later statement may give their names to others. */
  private define(definition: Definition): Lazy {
    const { space } = this;
    const left = this.read(definition.left);
    if (definition.type === 'select') {
      return lazy(function* () {
        return yield* select(yield* left.having(fixedTerms(definition.condition)), definition, space);
      });
    }
    if (definition.type === 'closure') {
      const chain = chainOf(definition);
      const between = function* (ends: readonly Term[], known: Chain): Work<Rows> {
        const [from, to] = ends.map((term) => space.scope.terms.idOf(term));
        return (yield* chainsBetween(from, to, yield* left.whole(), known, space)).batches();
      };
      return lazy(
        function* () {
          return yield* semiNaiveClosure(yield* left.whole(), definition, space);
        },
        ({ [Position.s1]: from, [Position.o1]: to }) => (chain && from && to ? between([from, to], chain) : undefined),
      );
    }
    const right = this.read(definition.right);
    return lazy(function* () {
      if (definition.type !== 'join')
        return yield* combine(yield* left.whole(), yield* right.whole(), definition, space);
      const fixed = fixedTerms(definition.condition);
      const operand = function* (side: Lazy, terms: readonly (Term | undefined)[]): Work<Relation> {
        return yield* terms.some(Boolean) ? newRelation(space).addAll(yield* side.having(terms)) : side.whole();
      };
      const first = yield* operand(left, fixed.slice(0, Position.s2));
      return yield* join(first, yield* operand(right, fixed.slice(Position.s2)), definition, space);
    });
  }

  private *store({ source, graph, form }: Statement & { type: 'store' }): Work<void> {
    const { space } = this;
    const relation = yield* this.read(source).whole();
    const side = provenanceGraphOf(graph);
    const quads: Quad[] = [];
    let count = 0;
    for (const triple of this.decode(relation, form !== 'plain', Infinity)) {
      const own = checkedQuad(triple.subject, triple.predicate, triple.object, graph);
      for (const quad of [own, ...describeWitness(triple, form === 'rdfs' ? graph : side)]) {
        space.scope.memory.add(BYTES_PER_QUAD + quad.subject.length + quad.predicate.length + quad.object.length);
        quads.push(quad);
        if (++count % QUADS_PER_STEP === 0) yield PAUSE;
      }
    }
    this.operations.push(
      { type: 'drop', graph: side, silent: true },
      { type: 'drop', graph, silent: true },
      { type: 'create', graph, silent: true },
      { type: 'insert', quads, stored: true },
    );
    for (const name of [graph, side]) {
      const isSource = name === graph && form === 'provenance';
      this.graphs.set(name, isSource ? this.read(source) : lazy(() => this.relationOf(quads, name)));
    }
  }

  private drop({ graph, form }: Statement & { type: 'drop' }): void {
    const { space } = this;
    const onlyProvenance = form === 'provenance';
    const side = provenanceGraphOf(graph);
    const before = this.read({ graph });
    this.operations.push({ type: 'drop', graph: side, silent: true });
    if (!onlyProvenance) this.operations.push({ type: 'drop', graph, silent: form === 'silent' });
    const rest = function* (isKept: boolean): Work<Relation> {
      const triples = isKept ? (yield* before.whole()).batches() : [];
      return yield* newRelation(space).addAll(mapped(triples, (batch) => withColumn(batch, WITNESS, undefined)));
    };
    this.graphs
      .set(
        graph,
        lazy(() => rest(onlyProvenance)),
      )
      .set(
        side,
        lazy(() => rest(false)),
      );
  }

  private relationOf(quads: readonly Quad[], graph: Term): Work<Relation> {
    const { terms } = this.space.scope;
    function* batches(): Rows {
      for (let start = 0; start < quads.length; start += QUADS_PER_STEP) {
        const some = quads.slice(start, start + QUADS_PER_STEP).filter((quad) => quad.graph === graph);
        const columns: Int32Array[] = [];
        (['subject', 'predicate', 'object'] as const).forEach((role, at) => {
          columns[TRIPLE_AND_WITNESS[at]] = Int32Array.from(some, (quad) => terms.idOf(quad[role]));
        });
        yield { length: some.length, columns, terms };
      }
    }
    return newRelation(this.space).addAll(batches());
  }

  private *decode(relation: Relation, withProvenance: boolean, maxTriples: number): Iterable<DerivedTriple> {
    const { scope, witnesses } = this.space;
    const term = (id: number): Term => scope.terms.term(id);
    const [subjects, predicates, objects, provenances] = columnsOf(relation.contents(), TRIPLE_AND_WITNESS);
    for (let row = 0; row < Math.min(subjects.length, maxTriples); row++) {
      const provenance = withProvenance ? witnesses.idsOf(provenances[row]).map(term) : [];
      yield { subject: term(subjects[row]), predicate: term(predicates[row]), object: term(objects[row]), provenance };
    }
  }
}
