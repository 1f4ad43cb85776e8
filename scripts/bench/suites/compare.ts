import { eachPeer, measure } from '../client/measure.js';
import { loadStore } from '../engines/engine.js';
import { countsOf } from '../engines/riq.js';
import { withoutGraphClauses } from '../queries.js';
import { race } from '../race.js';
import { escaped, type Report } from '../report.js';
import { costTable, describeData } from '../session-tables.js';
import { triplesOf, type Engines, type Options, type Workload } from '../workload.js';

export async function compare(workload: Workload, engines: Engines, options: Options): Promise<Report> {
  const { data, queries } = workload;
  const store = await loadStore(engines.riq, data, options);
  const counts = await countsOf(store);
  const riq = await measure(store, queries, options);
  const { results: peers, notes } = await eachPeer(engines.peers, data, options, (p) => measure(p, queries, options));
  const { blocks, figures, faults } = race([riq], peers, notes);
  return {
    blocks: [
      `${escaped(describeData(workload.name, counts))}.`,
      costTable([riq, ...peers].map((session) => ({ session, quads: counts.quads }))),
      ...blocks,
    ],
    figures: { counts, ...figures },
    faults,
  };
}

export async function oneGraph(
  workload: Workload,
  engines: Engines,
  options: Options & { triples?: string },
): Promise<Report> {
  const queries = workload.queries.flatMap((query) => withoutGraphClauses(query) ?? []);
  if (queries.length === 0) throw new Error('Every query depends on the names of graphs.');
  const data = await triplesOf(workload, options);
  const report = await compare({ ...workload, name: `${workload.name} as one graph`, data, queries }, engines, options);
  const left = workload.queries.filter((query) => !withoutGraphClauses(query)).map(({ name }) => name);
  if (left.length > 0) report.blocks.push(escaped(`Left out since they need the graphs' names: ${left.join(', ')}.`));
  return report;
}
