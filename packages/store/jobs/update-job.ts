import { RiqError } from '../../base/index.js';
import { applyUpdate, type QueryRun, type RunSettings } from '../../engine/index.js';
import type { Term } from '../../rdf/index.js';
import { parseUpdate, type Operation } from '../../sparql/index.js';
import {
  changeBetween,
  Draft,
  withChange,
  type Change,
  type Snapshot,
  type StoreFolder,
  type StoreReader,
  type WrittenSegment,
} from '../../storage/index.js';
import type { Answer } from './query-job.js';

/** A part of a write that runs on a query thread. It reads the committed snapshot with the write's earlier change on top. */
export interface UpdateJob {
  readonly operations: readonly Operation[] | { readonly text: string; readonly base: string | undefined };
  readonly earlier: Change;
  /** A graph of which to tell whether it was there before. */
  readonly watched: Term | undefined;
  readonly folder: StoreFolder;
  readonly falsePositiveRate: number;
  /** In shared memory. */
  readonly segmentIds: Int32Array;
}

/** What came of it. Nothing is committed yet. */
export interface Edited {
  readonly change: Change;
  /** Their filters are still to be staged. */
  readonly written: readonly WrittenSegment[];
  readonly inserted: number;
  readonly deleted: number;
  readonly wasThere: boolean;
  /** The operations from the first LOAD on. */
  readonly rest: readonly Operation[];
}

export function* edited(
  job: UpdateJob & { readonly settings: RunSettings },
  reader: StoreReader,
  committed: Snapshot,
  newRun: (snapshot: Snapshot, settings: RunSettings) => QueryRun,
): Answer {
  const { folder, falsePositiveRate, settings } = job;
  const operations = 'text' in job.operations ? parseUpdate(job.operations.text, job.operations) : job.operations;
  if (settings.dataset && operations.some((each) => each.type === 'modify' && (each.dataset ?? each.with))) {
    throw new RiqError('INVALID_OPTION', 'An update with USING or WITH cannot be given a dataset as well.');
  }
  const before = withChange(committed, job.earlier);
  const draft = new Draft(reader, before);
  const wasThere = job.watched !== undefined && draft.hasGraph(job.watched);
  const written: WrittenSegment[] = [];
  const newId = (): number => Atomics.add(job.segmentIds, 0, 1);
  const onWritten = (segment: WrittenSegment): void => {
    written.push(segment);
    reader.unstaged.set(segment.info.id, segment.filters);
  };
  const sink = { folder, falsePositiveRate, newId, onWritten };
  const warnings: string[] = [];
  const editing = {
    draft,
    sink,
    warnings,
    newRun: (own: Partial<RunSettings>) => newRun(draft.snapshot, { ...settings, ...own }),
  };
  let done = 0;
  try {
    for (const operation of operations) {
      if (operation.type === 'load') break;
      yield* applyUpdate(operation, editing);
      done++;
      yield;
    }
  } finally {
    for (const { info } of written) reader.unstaged.delete(info.id);
  }
  const { snapshot, inserted, deleted } = draft;
  const result = {
    change: changeBetween(before, snapshot),
    written,
    inserted,
    deleted,
    wasThere,
    rest: operations.slice(done),
  };
  yield { type: 'edited', edited: result, warnings };
  return undefined;
}
