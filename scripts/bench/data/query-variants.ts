// Fills a query's placeholders, such as %member%, with constants of the generated crawl, drawn without replacement.
import type { Query } from '../queries.js';
import { Random } from '../random.js';
import { rangesOf } from './generate-crawl.js';

const PLACEHOLDER = /%([a-z]+)%/g;

interface VariantOptions {
  readonly scale: number;
  readonly seed: number;
  readonly variants: number;
}

export function withVariants(template: Query, { scale, seed, variants: count }: VariantOptions): Query {
  const ranges = rangesOf(scale);
  const names = new Set(Array.from(template.text.matchAll(PLACEHOLDER), ([, name]) => name));
  if (names.size === 0 || [...names].some((name) => !Object.hasOwn(ranges, name))) {
    const known = Object.keys(ranges).map((name) => `%${name}%`);
    throw new Error(`The query ${template.name} needs placeholders, and only these: ${known.join(' ')}`);
  }
  // By the name too, so that one query does not fetch what the next will ask for.
  const random = new Random(Buffer.from(template.name).reduce((hash, byte) => Math.imul(hash, 31) + byte, seed));
  const draws: Record<string, number[]> = {};
  for (const name of names) {
    const numbers = new Set<number>();
    // Where the data has too few, some constants match nothing.
    while (numbers.size < count) numbers.add(random.below(Math.max(count, ranges[name])));
    draws[name] = [...numbers];
  }
  const variant = (index: number): string =>
    template.text.replace(PLACEHOLDER, (_, name: string) => String(draws[name][index]));
  return { ...template, variants: Array.from({ length: count }, (_, index) => variant(index)) };
}
