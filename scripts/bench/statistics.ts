// A figure that is missing is NaN, which the tables show as a dash and JSON as null.

/** By nearest rank. */
export function percentile(values: readonly number[], percent: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil((values.length * percent) / 100) - 1] ?? NaN;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** Of the figures that are there. */
export function geometricMean(values: readonly number[]): number {
  const present = values.filter(Number.isFinite);
  return Math.exp(sum(present.map(Math.log)) / present.length);
}
