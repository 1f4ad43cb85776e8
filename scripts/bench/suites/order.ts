import { join } from 'node:path';
import { differences, failuresOf, measure, rowsOf, type Session } from '../client/measure.js';
import { shuffledFile } from '../data/data-files.js';
import { folderFor, loadStore } from '../engines/engine.js';
import { countsOf, type Counts } from '../engines/riq.js';
import { escaped, figure, table, whole, type Report } from '../report.js';
import { costTable, describeData, timeCell } from '../session-tables.js';
import type { Engines, Options, Workload } from '../workload.js';

export async function order(
  workload: Workload,
  { riq }: Engines,
  options: Options & { shuffled?: string },
): Promise<Report> {
  async function run(name: string, data: string): Promise<Counts & { session: Session }> {
    const store = await loadStore(riq, data, options);
    return { ...(await countsOf(store)), session: { ...(await measure(store, workload.queries, options)), name } };
  }
  const path = join(folderFor(workload.data, options.work), 'shuffled.nq');
  const shuffledData = options.shuffled ?? (await shuffledFile(workload.data, path, options.seed));
  const given = await run('As given', workload.data);
  const shuffled = await run('Shuffled', shuffledData);

  const loadRatio = shuffled.session.load.seconds / given.session.load.seconds;
  const changes = differences(given.session, shuffled.session);
  if (given.quads !== shuffled.quads)
    changes.push(`Shuffled, the store has ${shuffled.quads} quads, not ${given.quads}`);
  return {
    blocks: [
      `${escaped(describeData(workload.name, given))}.`,
      costTable([given, shuffled]),
      `Shuffled, loading takes ${figure(loadRatio)} times as long. The answers ${changes.length > 0 ? 'differ' : 'agree'}.`,
      table(
        ['Query', 'Rows', 'As given, ms', 'Shuffled, ms'],
        given.session.outcomes.map((outcome, index) => [
          outcome.query,
          whole(rowsOf(outcome)),
          timeCell(outcome),
          timeCell(shuffled.session.outcomes[index]),
        ]),
      ),
    ],
    figures: { given, shuffled, loadRatio },
    faults: [...failuresOf(given.session), ...failuresOf(shuffled.session), ...changes],
  };
}
