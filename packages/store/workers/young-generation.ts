const BEAT_MS = 500;
/** Small enough for the young generation, and 0.8 MB in all. */
const ARRAYS = 10;
const ARRAY_LENGTH = 10_000;

/** The compiler would leave out arrays that go nowhere. */
const latest: unknown[] = [];

/**
 * Where a thread allocates less than 1 MB a second, V8 hands its young generation back to the system after each collection.
 * A quiet server then takes a page fault for each 4 kB that a query allocates, which in a virtual machine can double the
 * time of a light query. A trickle of garbage keeps the pages.
 */
export function keepYoungGeneration(): void {
  setInterval(() => {
    for (let count = 0; count < ARRAYS; count++) latest[0] = new Array(ARRAY_LENGTH);
    latest[0] = undefined;
  }, BEAT_MS).unref();
}
