import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'vitest';
import { ROOT } from './processes.js';

/** Debian's, which need not be the first on the path. */
export const PYTHON = '/usr/bin/python3';

/** Skips a test where a command fails for want of a Debian package. `.ci/run` installs them, and allows no skipping. */
export function needs({ skip }: TestContext, debianPackage: string, command: string, ...args: string[]) {
  skip(spawnSync(command, args).status !== 0, `the Debian package ${debianPackage} is not installed`);
}

/** The folder of a client library that is not on npm. The test is skipped where it has not been installed. */
export function installedClient({ skip }: TestContext, name: 'jena' | 'rdflib') {
  const folder = join(ROOT, 'build/clients', name);
  skip(!existsSync(folder), `${name} is not installed: run test/server/clients/install`);
  return folder;
}
