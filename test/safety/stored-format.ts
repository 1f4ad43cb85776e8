import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Store } from '../../dist/index.js';
import { ROOT } from '../processes.js';
import { textOf, times } from '../store/stores.js';
import { canonical } from './model.js';

const XSD = 'http://www.w3.org/2001/XMLSchema#';
const typed = Object.entries({ integer: 1, decimal: 2.5, boolean: true, date: '2020-01-01' });

/** What make-format-1.js leaves in its store. */
export const FORMAT_1_QUADS = canonical([
  ...times(299, (at) => `<u:hub> <u:p> <u:o${at + 1}> <u:large> .`),
  '<u:hub> <u:p> "new" <u:large> .',
  ...[...typed.map(([type, value]) => `"${value}"^^<${XSD}${type}>`), '"chat"@fr', '_:node'].map(
    (value) => `<u:s> <u:value> ${value} <u:values> .`,
  ),
  '<u:s> <u:p> "a" <u:new> .',
  '<u:s> <u:p> "default" .',
]);

/** Opening a store changes its files, so the committed one is never opened itself. */
export function copyOfFormat1(folder: string) {
  cpSync(join(ROOT, 'test/safety/format-1'), folder, { recursive: true });
  return folder;
}

export const quadsIn = async (store: Store) => canonical((await textOf(store.export())).split('\n').slice(0, -1));

/** Without LevelDB's lock file and info log. */
export const filesIn = (folder: string) =>
  (readdirSync(folder, { recursive: true }) as string[])
    .filter((name) => statSync(join(folder, name)).isFile() && !/^(?:LOCK|LOG)/.test(basename(name)))
    .sort();
export const contentsOf = (folder: string) =>
  filesIn(folder).map((name) => [name, readFileSync(join(folder, name), 'hex')]);

export function flip(path: string, at: number, bit = 2) {
  const bytes = readFileSync(path);
  bytes[at] ^= 1 << bit;
  writeFileSync(path, bytes);
}
