// An endless series of writes, and what a store holds after each. As a program, it makes them from a given one on:
//   node numbered-writes.js FOLDER FIRST
import { writeFileSync, writeSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Store } from '../../dist/index.js';

/** These give the store global indexes, which get a new tier after most large writes. */
export const INDEX_LIMITS = { indexedQuads: 800, pageRows: 512, sortedQuads: 1000 };

const GRAPHS = 7;
const KINDS = [
  'update',
  'update',
  'index',
  'update',
  'update',
  'large update',
  'update',
  'update',
  'update',
  'compact',
];

export const kindOf = (number) => KINDS[number % KINDS.length];

const graphOf = (number) => `<u:g${number % GRAPHS}>`;
const sizeOf = (number) => ({ update: 1 + (number % 13), index: 900, 'large update': 2100 })[kindOf(number)];
const triplesOf = (number) =>
  Array.from({ length: sizeOf(number) }, (_, at) => `<u:s${at % 50}> <u:w${number}> "${at}"`);

/** An update replaces a graph, and moves a counter that lies elsewhere. Indexing adds to a graph. */
export async function write(store, number, input) {
  const [kind, graph] = [kindOf(number), graphOf(number)];
  if (kind === 'compact') return store.compact();
  if (kind === 'index') {
    writeFileSync(
      input,
      triplesOf(number)
        .map((triple) => `${triple} ${graph} .\n`)
        .join(''),
    );
    return store.index(input, { groupSize: 1000, format: 'nq' });
  }
  return store.update(`
    DROP SILENT GRAPH ${graph}; INSERT DATA { GRAPH ${graph} { ${triplesOf(number).join(' . ')} } };
    DELETE WHERE { <u:last> <u:is> ?number }; INSERT DATA { <u:last> <u:is> "${number}" }`);
}

/** The sorted lines of N-Quads after the writes below `count`. */
export function quadsAfter(count) {
  const replaced = new Set();
  const lines = [];
  for (let number = count - 1; number >= 0; number--) {
    const [kind, graph] = [kindOf(number), graphOf(number)];
    if (kind === 'compact' || replaced.has(graph)) continue;
    lines.push(...triplesOf(number).map((triple) => `${triple} ${graph} .`));
    if (kind === 'index') continue;
    if (replaced.size === 0) lines.push(`<u:last> <u:is> "${number}" .`);
    replaced.add(graph);
  }
  return lines.sort();
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [folder, first] = process.argv.slice(2);
  writeSync(1, 'opening\n');
  const store = await Store.open(folder, {
    create: true,
    workers: first % 2,
    cache: 1 << 24,
    indexLimits: INDEX_LIMITS,
  });
  for (let number = Number(first); ; number++) {
    writeSync(1, `begun ${number}\n`);
    await write(store, number, `${folder}.nq`);
  }
}
