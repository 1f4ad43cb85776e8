const WHOLE = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const ROUGH = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });
const SHORT = new Intl.NumberFormat('en', { notation: 'compact' });
const PERCENT = new Intl.NumberFormat('en', { style: 'percent', maximumSignificantDigits: 2 });
const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];

export const count = (value: number): string => WHOLE.format(value);
export const rough = (value: number): string => ROUGH.format(value);
export const short = (value: number): string => SHORT.format(value);

export const counted = (value: number, noun: string, plural = `${noun}s`): string =>
  `${count(value)} ${value === 1 ? noun : plural}`;

/** Never rounded to none or to all. */
export function percent(share: number): string {
  if (share > 0 && share < 0.0001) return '< 0.01%';
  return share > 0.99 && share < 1 ? '> 99%' : PERCENT.format(share);
}

export function bytes(value: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(value, 1)) / 10), BYTE_UNITS.length - 1);
  return `${rough(value / 1024 ** power)} ${BYTE_UNITS[power]}`;
}

export function duration(milliseconds: number): string {
  if (milliseconds < 0.1) return '< 0.1 ms';
  if (milliseconds < 100) return `${milliseconds.toFixed(1)} ms`;
  return milliseconds < 1000 ? `${count(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
}

export const largest = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b), 0);
