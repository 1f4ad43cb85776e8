/**
 * The update job: applies SPARQL Update operations to a private draft of the snapshot, and returns the uncommitted
 * change.
 */
import { RiqError } from '../../base/index.js';
import { applyUpdate, type QueryRun, type RunSettings } from '../../engine/index.js';
import { KnownPrefixes } from '../../rdf/index.js';
import { parseUpdate } from '../../sparql/index.js';
import {
  changeBetween,
  Draft,
  withChange,
  type Snapshot,
  type StoreReader,
  type WrittenSegment,
} from '../../storage/index.js';
import type { JobOutput, UpdateJob } from './job.js';

export function* runUpdateJob(
  job: UpdateJob & { readonly settings: RunSettings },
  reader: StoreReader,
  committed: Snapshot,
  newRun: (snapshot: Snapshot, settings: RunSettings) => QueryRun,
): JobOutput {
  const { folder, falsePositiveRate, textIndex, settings } = job;
  const given = job.operations;
  const prefixes = KnownPrefixes.with(settings.prefixes);
  const operations = 'text' in given ? parseUpdate(given.text, { base: given.base, prefixes }) : given;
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
  const sink = { folder, falsePositiveRate, textIndex, newId, onWritten };
  const warnings: string[] = [];
  const context = {
    draft,
    sink,
    lenientGraphs: settings.lenientGraphs,
    warnings,
    newRun: (own: Partial<RunSettings>) => newRun(draft.snapshot, { ...settings, ...own }),
  };
  let done = 0;
  try {
    for (const operation of operations) {
      if (operation.type === 'load') break;
      yield* applyUpdate(operation, context);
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
  yield { type: 'update', result, warnings };
  return undefined;
}
