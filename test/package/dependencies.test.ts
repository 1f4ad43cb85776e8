import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../processes.js';

const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** riq reads or replaces private members of these. */
const PATCHED = ['n3', 'zstddec', 'xz-decompress', 'yauzl', 'rdfxml-streaming-parser', '@rubensworks/saxes'];

test('a library whose insides riq depends on has an exact version, since users install without the lock file', () => {
  const sources = readdirSync(join(ROOT, 'packages'), { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => readFileSync(join(ROOT, 'packages', name), 'utf8'));
  const entered = Object.keys(dependencies).filter((name) => sources.some((source) => source.includes(`'${name}/`)));
  expect(entered).toContain('bloom-filters');
  expect([...PATCHED, ...entered].filter((name) => !/^\d+\.\d+\.\d+$/.test(dependencies[name]))).toEqual([]);
});

// riq does not import it. An override would not reach the projects that depend on riq.
test("Fastify's light-my-request is held at a version that installs on Node 20", () => {
  const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
  expect(dependencies['light-my-request']).toBe('~6.6.0');
  expect(Object.keys(packages).filter((path) => path.endsWith('/light-my-request'))).toHaveLength(1);
});
