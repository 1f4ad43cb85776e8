// Finds import cycles for the layer rule. Imports of types count, since they tie files together for a reader too.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import typescript from 'typescript';

export const PACKAGES = fileURLToPath(new URL('../packages', import.meta.url));

/** These call each other as the grammar's patterns, expressions and subqueries nest. */
const MUTUALLY_RECURSIVE = /^sparql\/parser\/translate\/translate-(expression|pattern|select)\.ts$/;

/** An import names the compiled file. */
function sourceOf(path) {
  return ['.ts', '.tsx']
    .map((ending) => path.replace(/\.js$/, ending))
    .find((each) => existsSync(join(PACKAGES, each)));
}

const known = new Map();

/** The files of its own package that a file imports. Paths are within packages/. */
function importsOf(file) {
  const path = join(PACKAGES, file);
  const { mtimeMs } = statSync(path);
  if (known.get(file)?.mtimeMs !== mtimeMs) {
    const imports = typescript
      .preProcessFile(readFileSync(path, 'utf8'))
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .flatMap(({ fileName }) => sourceOf(posix.join(posix.dirname(file), fileName)) ?? [])
      .filter((imported) => imported.split('/')[0] === file.split('/')[0]);
    known.set(file, { mtimeMs, imports });
  }
  return known.get(file).imports;
}

/** The shortest chain of imports from `file` through `target` and back, if there is one. */
export function cycleThrough(file, target) {
  const first = sourceOf(target);
  if (!first) return undefined;
  const chains = new Map([[first, [file, first]]]);
  for (const [last, chain] of chains) {
    if (last === file) return chain.every((each) => MUTUALLY_RECURSIVE.test(each)) ? undefined : chain;
    for (const next of importsOf(last)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
  return undefined;
}
