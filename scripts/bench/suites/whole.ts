// Queries without GRAPH. riq answers them on the union of the named graphs and on one graph, the peers on one graph.
import { eachPeer, measure } from '../client/measure.js';
import { withVariants } from '../data/query-variants.js';
import { loadStore, onDefaultGraph } from '../engines/engine.js';
import { countsOf, UNION } from '../engines/riq.js';
import { inOrder } from '../queries.js';
import { race } from '../race.js';
import { escaped, type Report } from '../report.js';
import { costTable, describeData } from '../session-tables.js';
import { triplesOf, type Engines, type Options, type Workload } from '../workload.js';

type WholeOptions = Options & { triples?: string };

export async function wholeDataset(workload: Workload, engines: Engines, options: WholeOptions): Promise<Report> {
  const queries = workload.queries.map(inOrder);
  const triples = await triplesOf(workload, options);
  const unionStore = await loadStore(engines.riq, workload.data, options);
  const oneGraphStore = await loadStore(engines.riq, triples, options);
  const counts = await countsOf(unionStore);
  const distinct = (await countsOf(oneGraphStore)).quads;

  const union = { ...(await measure(unionStore, queries, options, UNION)), name: 'riq, union' };
  const oneGraph = { ...(await measure(oneGraphStore, queries, options)), name: 'riq, one graph' };
  const { results: peers, notes } = await eachPeer(engines.peers, triples, options, (peer) =>
    measure(onDefaultGraph(peer), queries, options),
  );
  const { blocks, figures, faults } = race([union, oneGraph], peers, notes);
  return {
    blocks: [
      `${escaped(describeData(workload.name, counts))}. The peers have their triples as one graph.`,
      costTable([
        { session: union, quads: counts.quads },
        ...[oneGraph, ...peers].map((session) => ({ session, quads: distinct })),
      ]),
      ...blocks,
    ],
    figures: { counts, triples: distinct, ...figures },
    faults,
  };
}

/** The same with templates, so that no server is sent a text twice. */
export async function newConstants(
  workload: Workload,
  engines: Engines,
  options: WholeOptions & { variants: number },
): Promise<Report> {
  const queries = workload.queries.map((template) => withVariants(template, options));
  const report = await wholeDataset({ ...workload, queries }, engines, options);
  report.blocks.push(
    `Each query is sent with ${options.variants} sets of constants, each once. The first third warm the server up, ` +
      'and the time is the median of the rest. Rows are the total of all.',
  );
  return report;
}
