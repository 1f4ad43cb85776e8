/** The stages from chunks that have been read to segments that have been uploaded. */
import { RiqError } from '../../base/index.js';
import type { Term } from '../../rdf/index.js';
import type { SegmentInfo, SpreadGraph } from '../../storage/index.js';
import type { Dataflow, Stage } from '../cluster/dataflow.js';
import { BUILT, CHUNKS, routesTo, SAMPLE, SKETCHES, WHOLE, type Built } from './channels.js';
import type { LoadSettings } from './local-run.js';
import { routingOf } from './routing-tasks.js';

interface BuildPlan extends LoadSettings {
  readonly quads: number;
  readonly sketchPartitions: number;
  readonly sharing: readonly number[];
  readonly firstId: number;
  readonly taskQuads: number | undefined;
}

interface NewSegments {
  readonly segments: SegmentInfo[];
  /** The graphs that may lie in several segments, old or new. */
  readonly locations: Map<Term, SpreadGraph>;
}

/** Graphs are grouped within a task, so a larger one groups better, and a small load should still fill some cores. */
const [MIN_TASK_QUADS, MAX_TASK_QUADS, PREFERRED_TASKS] = [2 ** 20, 2 ** 22, 8];
const SAMPLES_PER_TASK = 64;
/** A probe takes a request for each run of filters, so those of about so many quads are published together. */
const FILTER_RUN_QUADS = 2 ** 24;

export async function buildOnSpark(flow: Dataflow, readings: readonly Stage[], plan: BuildPlan): Promise<NewSegments> {
  const { options, budget, quads, sketchPartitions, sharing, firstId } = plan;
  const taskQuads = plan.taskQuads ?? Math.min(Math.max(quads / PREFERRED_TASKS, MIN_TASK_QUADS), MAX_TASK_QUADS);
  const counted = flow.add(
    'count graphs',
    sketchPartitions,
    { stride: taskQuads / SAMPLES_PER_TASK, largeWeight: budget.segmentQuads },
    { inputs: readings.map((from) => ({ from, channel: SKETCHES })), isKept: true },
  );
  const samples = (await flow.results(counted, SAMPLE, 'grouping')).all(SAMPLE);
  const [sample, large] = [samples.flatMap((each) => each.sample), samples.flatMap((each) => each.large)];
  const routing = routingOf(sample, large, taskQuads, budget);
  const { buildTasks } = routing;

  const firstSplits = readings.map((_, at) => readings.slice(0, at).reduce((sum, { tasks }) => sum + tasks, 0));
  const routed = flow.add(
    'route graphs',
    sketchPartitions,
    { ...routing, firstSplits },
    { inputs: [{ from: counted, channel: WHOLE, isLocal: true }], isKept: readings.length > 1 },
  );
  const senders = readings.map((from, reading) => {
    const inputs = [
      { from, channel: CHUNKS, isLocal: true },
      { from: routed, channel: routesTo(reading) },
    ];
    return flow.add('send quads', from.tasks, { reading, buildTasks, runBytes: budget.runBytes }, { inputs });
  });
  const tasksPerRun = Math.ceil(FILTER_RUN_QUADS / taskQuads);
  const built = flow.add(
    'build segments',
    buildTasks,
    { options, budget, sharing, firstId, tasksPerRun, firstPart: routing.splitters.length + 1 },
    { inputs: senders.map((from) => ({ from, channel: CHUNKS })) },
  );
  const filtered = flow.add('upload filters', Math.ceil(buildTasks / tasksPerRun), undefined, {
    inputs: [{ from: built, channel: BUILT }],
  });
  const results = (await flow.results(filtered, BUILT, 'building')).all(BUILT);
  flow.forget();
  // A split that is read again, after the loss of its executor, tells nobody of its faults.
  const received = results.reduce((sum, each) => sum + ('locations' in each ? each.quadsReceived : 0), 0);
  if (received !== quads) {
    const cause = 'An input had changed, or could not be read, when Spark read it a second time';
    throw new RiqError('INPUT_UNREADABLE', `${cause}, and nothing was committed.`);
  }
  return renumbered(results, firstId);
}

/** Gives the segments ids that no two tasks share, and puts together what the tasks know of each graph. */
function renumbered(results: readonly Built[], firstId: number): NewSegments {
  const ids = new Map<string, number>();
  const segments = results
    .filter((each) => 'segment' in each)
    .map(({ task, segment }, at) => {
      ids.set(`${task} ${segment.id}`, firstId + at);
      return { ...segment, id: firstId + at };
    });
  const lists = new Map<Term, { ids: Set<number>; subjectLocal: boolean }>();
  for (const { task, locations } of results.filter((each) => 'locations' in each)) {
    for (const [graph, location] of locations) {
      const list = lists.get(graph) ?? { ids: new Set(), subjectLocal: true };
      for (const id of location.segments) list.ids.add(ids.get(`${task} ${id}`) ?? id);
      lists.set(graph, { ids: list.ids, subjectLocal: list.subjectLocal && location.subjectLocal });
    }
  }
  const locations = new Map<Term, SpreadGraph>();
  for (const [graph, list] of lists) {
    locations.set(graph, { segments: [...list.ids].sort((a, b) => a - b), subjectLocal: list.subjectLocal });
  }
  return { segments, locations };
}
