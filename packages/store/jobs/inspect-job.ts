/** The inspect job: reads segments on a query thread, for the admin page, `check` and `hasGraph`. */
import type { QueryRun } from '../../engine/index.js';
import { checkSnapshot, type SegmentInfo } from '../../storage/index.js';
import { exampleQueries } from '../inspection/example-queries.js';
import { explore } from '../inspection/exploration/explore-job.js';
import { Selects, type StartRun } from '../inspection/exploration/selects.js';
import { graphsIn, partsOfGraph, vocabularyOf } from '../inspection/group-contents.js';
import type { InspectRequest, InspectResults, JobOutput } from './job.js';

function* inspect(
  request: InspectRequest,
  run: QueryRun,
  startRun: StartRun,
): Generator<undefined, InspectResults[InspectRequest['topic']]> {
  const infoOf = (group: number): SegmentInfo => run.snapshot.segments.find(({ id }) => id === group)!;
  switch (request.topic) {
    case 'vocabulary':
      return vocabularyOf(run.open(infoOf(request.group)));
    case 'graphs':
      return graphsIn(run.open(infoOf(request.group)), request.range);
    case 'location':
      return yield* partsOfGraph(request.graph, run);
    case 'faults':
      return yield* checkSnapshot(run.snapshot, run.reader);
    case 'examples':
      return yield* exampleQueries(run);
    default:
      return yield* explore(request, run, new Selects(startRun, run.settings));
  }
}

export function* runInspectJob(request: InspectRequest, run: QueryRun, startRun: StartRun): JobOutput {
  yield { type: 'inspect', result: yield* inspect(request, run, startRun), warnings: [] };
  return undefined;
}
