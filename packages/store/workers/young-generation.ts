/**
 * Keeps V8's young generation mapped between sparse queries. Where a thread allocates less than 1 MB a second, V8 hands
 * those pages back to the system after each collection. A quiet server then takes a page fault for each 4 kB that a query
 * allocates, which in a virtual machine can double the time of a light query. A trickle of garbage keeps the pages.
 */

const TICK_MS = 500;
/** The trickle stops after this long without a job, so that an idle server does no work. */
const QUIET_MS = 60_000;
/** Each tick allocates 0.8 MB, in arrays that are small enough for the young generation. */
const ARRAYS = 10;
const ARRAY_LENGTH = 10_000;

/** The compiler would leave out arrays that go nowhere. */
const latest: unknown[] = [];

/**
 * Starts the trickle on this thread, and returns the function that restarts it, to be called for each job. `jobCounts` are
 * the whole pool's started and ended jobs, so a thread stays warm while the others get the work.
 */
export function keepYoungGeneration(jobCounts: Int32Array): () => void {
  let timer: NodeJS.Timeout | undefined;
  let lastEnded = jobCounts[1];
  let quietMs = 0;

  function tick(): void {
    const [started, ended] = jobCounts;
    quietMs = started === ended && ended === lastEnded ? quietMs + TICK_MS : 0;
    lastEnded = ended;
    for (let count = 0; count < ARRAYS; count++) latest[0] = new Array(ARRAY_LENGTH);
    latest[0] = undefined;
    if (quietMs < QUIET_MS) return;
    clearInterval(timer);
    timer = undefined;
  }

  function restart(): void {
    timer ??= setInterval(tick, TICK_MS).unref();
  }

  restart();
  return restart;
}
