/** The navigation job: parses and evaluates RDFPath, a connection or TriAL-QL, and streams the result. */
import { ByteBuffer } from '../../base/index.js';
import { pausing, type QueryRun } from '../../engine/index.js';
import {
  connect,
  CUT_OFF_NOTES,
  evaluatePath,
  formatFor,
  inPortions,
  parsePath,
  parseProgram,
  ProgramRun,
  writeOutcome,
  type Outcome,
} from '../../navigation/index.js';
import { KnownPrefixes } from '../../rdf/index.js';
import type { Operation } from '../../sparql/index.js';
import type { JobOutput, NavigationJob } from './job.js';
import { newPiece, PIECE_BYTES } from './piece-memory.js';

/** A list is complete before its first item is sent, so that its head can say whether it is cut off. */
export function* runNavigationJob(job: NavigationJob, run: QueryRun): JobOutput {
  const { task, formats } = job;
  let outcome: Outcome | undefined;
  const known = KnownPrefixes.with(run.settings.prefixes);
  let prefixes = {};
  let hasGraphs = false;
  let warnings: readonly string[] = [];
  let operations: readonly Operation[] | undefined;
  if (task.language === 'connect') {
    outcome = yield* pausing(connect(task, job.withinGraph, job.maxDepth ?? Infinity, run), undefined);
  } else if (task.language === 'path') {
    const parsed = parsePath(task.text, known);
    const { result } = parsed.tree;
    prefixes = parsed.prefixes;
    hasGraphs = result.type === 'export' && result.form === 'quad';
    outcome = yield* pausing(evaluatePath(parsed.tree, job, run), undefined);
  } else {
    const parsed = parseProgram(task.text, known);
    if (!job.mayWrite && parsed.tree.some(({ type }) => type !== 'assign')) {
      return void (yield { type: 'navigate', summary: { kind: 'needs write' }, warnings });
    }
    prefixes = parsed.prefixes;
    const execution = new ProgramRun(run).execute(parsed.tree, job.maxResults ?? Infinity);
    ({ outcome, operations, warnings } = yield* pausing(execution, undefined));
  }
  if (!outcome) return void (yield { type: 'navigate', summary: { kind: 'none', operations }, warnings });

  const { type: kind, cutOff } = outcome;
  const format = formats && formatFor(kind, hasGraphs, formats);
  const variables = kind === 'rows' ? outcome.variables : undefined;
  const value = kind === 'value' ? outcome.value : undefined;
  if (format && cutOff) warnings = [CUT_OFF_NOTES[cutOff], ...warnings];
  yield { type: 'navigate', summary: { kind, format, cutOff, variables, value, operations }, warnings };
  if (format) return yield* inPieces(writeOutcome(outcome, format, prefixes, run));
  if (kind !== 'value') for (const items of inPortions<unknown>(outcome.items)) yield { items };
  return undefined;
}

function* inPieces(parts: Iterable<string>): JobOutput {
  let out = new ByteBuffer();
  for (const part of parts) {
    out.appendText(part);
    const isFull = out.length >= PIECE_BYTES;
    yield isFull ? out.contents() : undefined;
    if (isFull) out = newPiece();
  }
  return out.contents();
}
