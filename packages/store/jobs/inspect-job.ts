import type { QueryRun } from '../../engine/index.js';
import { checkSnapshot, type SegmentInfo } from '../../storage/index.js';
import { exampleQueries } from '../inspection/example-queries.js';
import { graphsIn, partsOfGraph, vocabularyOf } from '../inspection/group-contents.js';
import type { Answer, Findings, Question } from './job.js';

function* find(question: Question, run: QueryRun): Generator<undefined, Findings[Question['topic']]> {
  const infoOf = (group: number): SegmentInfo => run.snapshot.segments.find(({ id }) => id === group)!;
  switch (question.topic) {
    case 'vocabulary':
      return vocabularyOf(run.open(infoOf(question.group)));
    case 'graphs':
      return graphsIn(run.open(infoOf(question.group)), question.range);
    case 'location':
      return yield* partsOfGraph(question.graph, run);
    case 'faults':
      return yield* checkSnapshot(run.snapshot, run.reader);
    case 'examples':
      return yield* exampleQueries(run);
  }
}

export function* finding(question: Question, run: QueryRun): Answer {
  yield { type: 'finding', finding: yield* find(question, run), warnings: [] };
  return undefined;
}
