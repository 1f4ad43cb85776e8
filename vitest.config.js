import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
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
