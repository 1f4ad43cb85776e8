/** Node fires a timer of more than this at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** A timer's delay. It is undefined without a time limit, or for a limit that is as good as none. */
export const milliseconds = (seconds: number | undefined): number | undefined =>
  seconds !== undefined && seconds * 1000 < MAX_TIMER_MS ? seconds * 1000 : undefined;

export function afterSeconds(seconds: number | undefined, onTimeout: () => void): NodeJS.Timeout | undefined {
  const delay = milliseconds(seconds);
  return delay === undefined ? undefined : setTimeout(onTimeout, delay);
}
