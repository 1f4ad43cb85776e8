import { spawnSync } from 'node:child_process';
import type { TestContext } from 'vitest';

/** Skips a test where a command fails for want of a Debian package. `.ci/run` installs them, and allows no skipping. */
export function needs({ skip }: TestContext, debianPackage: string, command: string, ...args: string[]) {
  skip(spawnSync(command, args).status !== 0, `the Debian package ${debianPackage} is not installed`);
}
