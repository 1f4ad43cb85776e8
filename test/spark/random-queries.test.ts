import { expect, test } from 'vitest';
import { StoreBuilder } from '../property/built-store.js';
import { cases, checkRandomQueries, scaled, seed, shareAbove } from '../property/checks.js';
import { InProcessScheduler } from './in-process.js';
import { agreesWhenDistributed } from './on-spark.js';

test.each([
  ['by groups', 'small', cases / 4, false],
  ['by morsels', 'small', cases / 8, true],
  ['with many rows', 'large', Math.max(10, cases / 200), true],
] as const)(
  'a query that is distributed %s answers as the reference does',
  { timeout: scaled ? 0 : 300_000 },
  async (name, size, count, hasTiers) => {
    const stages = [];
    const check = agreesWhenDistributed(new InProcessScheduler(), stages);
    const builder = new StoreBuilder({ publishedAt: (folder) => folder });
    const sizes = await checkRandomQueries(size, count, seed * 1000 + name.length, check, true, hasTiers, builder);
    if (scaled) console.log(`${sizes.length} cases: ${Math.round(100 * shareAbove(stages, 1))}% with a shuffle`);
    expect(shareAbove(sizes, 0)).toBeGreaterThan(0.5);
    expect(shareAbove(stages, 1)).toBeGreaterThan(0.1);
  },
);
