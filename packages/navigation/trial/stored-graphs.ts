/** Reads stored graphs, and the provenance that was stored with them, as TriAL relations. */
import { columnsOf, GraphSet, MergedView, PAUSE, withColumn, type Rows } from '../../engine/index.js';
import { DEFAULT_GRAPH, type Term } from '../../rdf/index.js';
import { newColumn } from '../../storage/index.js';
import { batchOf } from '../edges.js';
import type { Work } from '../outcome.js';
import { MEMBER, provenanceGraphOf, TRIPLE_PROPERTIES } from '../rdf-export.js';
import { OBJECT, PREDICATE, SUBJECT, TRIPLE, WITNESS } from './relation.js';
import { newRelation, type Workspace } from './triple-algebra.js';

/** What a statement about a witness costs on the heap while it is read. */
const BYTES_PER_STATEMENT = 96;

/** The triples of a graph that have the given terms, by position. */
export function* scanGraph(graph: Term, fixed: readonly (Term | undefined)[], { scope }: Workspace): Rows {
  const { run, terms } = scope;
  const [s, p, o] = [0, 1, 2].map((at) => (fixed[at] === undefined ? 0 : terms.idOf(fixed[at])));
  const scan = { length: 1, bound: [s, p, o, 0], wanted: [!s, !p, !o, false], once: false, counted: false } as const;
  for (const { rows, found } of new MergedView(run, GraphSet.of(graph, run)!).match(scan)) {
    const [subjects, predicates, objects] = [s, p, o].map((id, at) => found[at] ?? newColumn(rows.length).fill(id));
    yield batchOf(rows.length, { [SUBJECT]: subjects, [PREDICATE]: predicates, [OBJECT]: objects }, terms);
  }
}

/** Reads what STORE PROVENANCE kept of a graph, and returns a function that attaches the witnesses to its triples. */
export function* storedWitnesses(graph: Term, space: Workspace): Work<(triples: Rows) => Rows> {
  const { run, terms } = space.scope;
  const memory = run.account();
  const described = new Map<number, { triple: number[]; members: Map<number, number> }>();
  for (const batch of graph === DEFAULT_GRAPH ? [] : scanGraph(provenanceGraphOf(graph), [], space)) {
    const [names, properties, values] = columnsOf(batch, TRIPLE);
    memory.add(batch.length * BYTES_PER_STATEMENT);
    names.forEach((name, row) => {
      if (!described.has(name)) described.set(name, { triple: [0, 0, 0], members: new Map() });
      const { triple, members } = described.get(name)!;
      const property = terms.term(properties[row]);
      if (property.startsWith(MEMBER)) members.set(Number(property.slice(MEMBER.length)), values[row]);
      else if (TRIPLE_PROPERTIES.includes(property)) triple[TRIPLE_PROPERTIES.indexOf(property)] = values[row];
    });
    yield PAUSE;
  }
  const known = newRelation(space);
  for (const { triple, members } of described.values()) {
    let witness = 0;
    for (let at = 1; members.has(at); at++) witness = space.witnesses.join(witness, members.get(at)!);
    const [s, p, o, r] = [...triple, witness].map((id) => newColumn(1).fill(id));
    yield* known.addAll([batchOf(1, { [SUBJECT]: s, [PREDICATE]: p, [OBJECT]: o, [WITNESS]: r }, terms)]);
  }
  memory.release();
  const [witnesses] = columnsOf(known.contents(), [WITNESS]);
  return function* (triples) {
    for (const batch of triples) {
      yield withColumn(
        batch,
        WITNESS,
        known.find(batch).map((row) => (row < 0 ? 0 : witnesses[row])),
      );
    }
  };
}
