/** Node fires a timer of more than this at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** No timer is started without a time limit, or for one that is as good as none. */
export function afterSeconds(seconds: number | undefined, onTimeout: () => void): NodeJS.Timeout | undefined {
  return seconds !== undefined && seconds * 1000 < LONGEST_TIMER_MS ? setTimeout(onTimeout, seconds * 1000) : undefined;
}
