import type { QueryRun } from '../../engine/index.js';
import type { Term } from '../../rdf/index.js';
import { checkSnapshot, type SegmentInfo } from '../../storage/index.js';
import { exampleQueries } from '../inspection/example-queries.js';
import { graphsIn, partsOfGraph, vocabularyOf } from '../inspection/group-contents.js';
import type { Counted, Example, GraphPart, Page, Range, Vocabulary } from '../inspection/inspection-reports.js';
import type { Answer } from './query-job.js';

/** What an inspection asks of a query thread. */
export type Question =
  | { readonly topic: 'vocabulary'; readonly group: number }
  | { readonly topic: 'graphs'; readonly group: number; readonly range: Range }
  | { readonly topic: 'location'; readonly graph: Term }
  | { readonly topic: 'examples' }
  | { readonly topic: 'faults' };

export interface Findings {
  vocabulary: Vocabulary;
  graphs: Page<Counted>;
  location: GraphPart[];
  examples: Example[];
  faults: string[];
}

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
