import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** Suites that take long or need other programs, such as Chromium. `npm run test:long` runs these, and `npm test` the rest. */
const LONG = [
  'admin/',
  'bench/command',
  'cli/',
  'deployment/',
  'engine/federation/',
  'engine/optimizer/short-cuts',
  'engine/spill/',
  'indexer/build/',
  'indexer/compression/',
  'indexer/grouping/',
  'indexer/input/limits',
  'navigation/random-',
  'package/installation',
  'property/',
  'published/',
  'rdf/parse/w3c-syntaxes',
  'safety/',
  'server/clients/jena',
  'server/http/connections',
  'server/limits',
  'server/routes/uploads',
  'spark/',
  'store/api/examples',
  'store/limits',
  'text/random-',
].map((start) => `test/${start}*.test.ts`);

export default defineConfig({
  test: {
    projects: [
      { extends: true, test: { name: 'quick', include: ['test/**/*.test.ts'], exclude: LONG } },
      { extends: true, test: { name: 'long', include: LONG } },
    ],
    reporters: ['default', './scripts/skip-reporter.js'],
    // By default one core is left free, which on two doubles the time.
    maxWorkers: availableParallelism(),
    // The tests' own servers are on loopback, where a developer's proxy cannot reach them.
    env: { no_proxy: '*' },
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // End-to-end tests run the built product as Node loads it, worker threads included.
    server: { deps: { external: [/\/dist\//] } },
  },
});
