/**
 * Admission control: a query or a write runs once it has a place in its queue, and is tracked, timed and logged if
 * slow.
 */
import type { FastifyReply } from 'fastify';
import { RiqError } from '../base/index.js';
import type { UpdateSummary } from '../store/index.js';
import type { ServerContext } from './context.js';
import { causeOf, HttpError } from './http/http-error.js';
import { asHeaderValue } from './http/send-result.js';
import type { Outcome, TrackedQuery } from './monitoring/activity.js';
import type { Work } from './monitoring/metrics.js';

function outcomeOf(error: unknown): Outcome {
  if (error instanceof HttpError && error.statusCode === 503) return 'refused';
  const code = error instanceof RiqError && error.code;
  return code === 'TIMEOUT' ? 'timeout' : code === 'CANCELLED' ? 'cancelled' : 'failed';
}

/** Calls `run` when the work has a place in the queue of its kind, and records the outcome. */
async function runAdmitted(
  context: ServerContext,
  work: Work,
  reply: FastifyReply,
  text: string,
  run: (query: TrackedQuery) => Promise<void>,
): Promise<void> {
  const { activity, metrics, log } = context;
  const queue = work === 'query' ? context.queue : context.writeQueue;
  const start = performance.now();
  const query = activity.begin(text, reply.request.raw.socket);
  metrics.noteArrival();
  let outcome: Outcome = 'answered';
  try {
    const turn = queue.enter(query);
    if (turn) await turn;
    await run(query);
  } catch (error) {
    outcome = outcomeOf(error);
    if (!reply.raw.headersSent) throw error;
    if (outcome !== 'cancelled') log.write('error', 'broken result', { error: causeOf(error), query: text });
  } finally {
    queue.leave(query);
    const milliseconds = performance.now() - start;
    metrics.countWork(work, outcome, milliseconds);
    if (activity.end(query, outcome)) {
      log.write('warn', `slow ${work}`, { client: query.client, ms: Math.round(milliseconds), outcome, query: text });
    }
  }
  reply.hijack();
}

/** Runs a query. `respond` writes to Node's response itself. */
export function admit(
  context: ServerContext,
  reply: FastifyReply,
  text: string,
  respond: (query: TrackedQuery) => Promise<void>,
): Promise<void> {
  return runAdmitted(context, 'query', reply, text, respond);
}

/** Runs a write that has passed `Access.checkWrite`, and responds with its summary as JSON. */
export function admitWrite(
  context: ServerContext,
  reply: FastifyReply,
  text: string,
  write: (signal: AbortSignal) => Promise<UpdateSummary>,
): Promise<void> {
  return runAdmitted(context, 'write', reply, text, async ({ controller }) => {
    const summary = await write(controller.signal);
    if (summary.warnings) reply.header('riq-warning', asHeaderValue(summary.warnings.join(' ')));
    void reply.send(summary);
  });
}
