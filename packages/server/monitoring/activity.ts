/**
 * The list of running and queued queries, by which they are cancelled, and the last ones that took a second or more.
 */
import type { Socket } from 'node:net';
import type { ListedQuery } from '../../admin/index.js';

export type Outcome = 'answered' | 'failed' | 'timeout' | 'cancelled' | 'refused';

interface SlowQuery extends ListedQuery {
  readonly outcome: Outcome;
}

/** A query from its arrival to its end. */
export interface TrackedQuery {
  readonly id: number;
  readonly text: string;
  readonly start: number;
  readonly client: string;
  readonly socket: Socket;
  readonly controller: AbortController;
}

const SLOW_MS = 1000;
const SLOW_QUERIES_KEPT = 50;
const MAX_TEXT_LENGTH = 10_000;

function described({ id, text, start, client }: TrackedQuery): ListedQuery {
  // A plain slice would keep the whole of a long text in memory.
  const shown = text.length > MAX_TEXT_LENGTH ? `${Buffer.from(text.slice(0, MAX_TEXT_LENGTH - 1)).toString()}…` : text;
  return { id, text: shown, start, client, milliseconds: Math.max(0, Date.now() - start) };
}

export class Activity {
  private readonly queries = new Map<number, TrackedQuery>();
  private readonly slowQueries: SlowQuery[] = [];
  /** A pool of controllers that have not fired. Making one is among the largest costs of a light query. */
  private readonly spareControllers: AbortController[] = [];
  private lastId = 0;

  /** The running and queued queries, oldest first. */
  running(): ListedQuery[] {
    return Array.from(this.queries.values(), described);
  }

  /** The slow queries, latest first. */
  slow(): SlowQuery[] {
    return this.slowQueries.toReversed();
  }

  /** Stops a query, and tells whether it was still running. */
  cancel(id: number): boolean {
    const query = this.queries.get(id);
    query?.controller.abort();
    return query !== undefined;
  }

  /** Stops the queries of a connection that has closed. */
  abandon(socket: Socket): void {
    for (const query of this.queries.values()) if (query.socket === socket) query.controller.abort();
  }

  begin(text: string, socket: Socket): TrackedQuery {
    const controller = this.spareControllers.pop() ?? new AbortController();
    if (socket.destroyed) controller.abort();
    const client = socket.remoteAddress ?? '';
    const query = { id: ++this.lastId, text, start: Date.now(), client, socket, controller };
    this.queries.set(query.id, query);
    return query;
  }

  /** Returns the query's record if it was slow. */
  end(query: TrackedQuery, outcome: Outcome): SlowQuery | undefined {
    this.queries.delete(query.id);
    if (!query.controller.signal.aborted) this.spareControllers.push(query.controller);
    if (outcome === 'refused' || Date.now() - query.start < SLOW_MS) return undefined;
    const record = { ...described(query), outcome };
    if (this.slowQueries.push(record) > SLOW_QUERIES_KEPT) this.slowQueries.shift();
    return record;
  }
}
