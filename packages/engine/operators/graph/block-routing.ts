import { isVariable, mandatoryTriples, type Pattern, type TriplePattern } from '../../../sparql/index.js';
import type { Bound } from '../../../storage/index.js';
import { Router } from '../../dataset/router.js';
import { GRAPH, type Batch } from '../../runtime/batch.js';
import type { QueryRun } from '../../runtime/query-run.js';
import type { Slots } from '../context.js';

/** More probes for each row would rarely spare another group. */
const MAX_ROUTING_TRIPLES = 3;

/** A router for the rows that enter a block. It probes for the graph's name, and for the triples that their bindings make more specific. */
export function routerInto(pattern: Pattern, seeds: Batch, slots: Slots, run: QueryRun): Router {
  const router = new Router(run, seeds.length);
  router.requireGraph(seeds.columns[GRAPH] ?? 0);
  const boundsOf = (triple: TriplePattern): Bound[] =>
    triple.map((node) => (isVariable(node) ? (seeds.columns[slots.of(node)] ?? 0) : run.terms.idOf(node)));
  const free = (bounds: readonly Bound[]): number => bounds.filter((bound) => bound === 0).length;
  const probes = mandatoryTriples(pattern)
    .map(boundsOf)
    .filter((bounds) => bounds.some((bound) => typeof bound !== 'number'))
    .sort((a, b) => free(a) - free(b));
  for (const [subject, predicate, object] of probes.slice(0, MAX_ROUTING_TRIPLES)) {
    router.requireTriple(subject, predicate, object);
  }
  return router;
}
