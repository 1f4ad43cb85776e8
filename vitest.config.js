import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    reporters: ['default', './scripts/skip-reporter.js'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // End-to-end tests run the built product as Node loads it, worker threads included.
    server: { deps: { external: [/\/dist\//] } },
  },
});
