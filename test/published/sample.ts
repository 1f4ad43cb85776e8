import { textOf, times } from '../store/stores.js';

/** Forty graphs of 200 quads, in groups that their predicates tell apart. */
export const SAMPLE = times(
  40,
  (graph) =>
    `:g${graph} { ${times(200, (at) => `:s${graph}_${at % 50} :p${graph % 10} "value ${graph} ${at}" .`).join(' ')} }`,
).join('\n');

export const GROUPING = { groupSize: 400 };

export const quadsOf = async (store) => (await textOf(store.export())).split('\n').sort();
