/**
 * Runs work to its result, and yields `pause` wherever the work yields, for a caller whose pauses are of another type.
 * If the caller is closed early, so is the work.
 */
export function* pausing<Pause, Result>(work: Generator<unknown, Result>, pause: Pause): Generator<Pause, Result> {
  try {
    for (;;) {
      const { done, value } = work.next();
      if (done) return value;
      yield pause;
    }
  } finally {
    work.return(undefined as Result);
  }
}
