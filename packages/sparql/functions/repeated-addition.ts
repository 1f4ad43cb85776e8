/**
 * Adds a number to a float many times, with the rounding of each addition, in time logarithmic in the count. Between two
 * powers of two floats are evenly spaced, so after a first step or two each moves the total by the same amount.
 */

/** The greatest power of two that is at most the size of a finite number other than zero. */
function binadeOf(number: number): number {
  const size = Math.abs(number);
  const power = 2 ** Math.min(Math.floor(Math.log2(size)), 1023);
  return power > size ? power / 2 : power * 2 <= size ? power * 2 : power;
}

/** `round` narrows a double to the type of the total. */
export function addRepeatedly(start: number, addend: number, times: number, round: (sum: number) => number): number {
  let total = start;
  // The steps in a row that have stayed between the same two powers.
  let steady = 0;
  for (let left = times; left > 0; left--) {
    const before = total;
    total = round(before + addend);
    if (total === before || !Number.isFinite(total)) return left > 1 ? round(total + addend) : total;
    const low = binadeOf(total);
    steady = total !== 0 && Math.sign(total) === Math.sign(before) && binadeOf(before) === low ? steady + 1 : 0;
    if (steady < 2) continue;
    const step = total - before;
    const above = Math.abs(total) - low;
    const room = Math.sign(step) === Math.sign(total) ? low - above : above;
    const skipped = Math.max(Math.min(Math.floor(room / Math.abs(step)) - 2, left - 1), 0);
    total += skipped * step;
    left -= skipped;
  }
  return total;
}
