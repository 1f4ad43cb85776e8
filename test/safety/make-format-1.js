// Made test/safety/format-1, which stays as it is for as long as riq reads that format:
//   npm run build && node test/safety/make-format-1.js NEW_FOLDER
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Store } from '../../dist/index.js';

const folder = process.argv[2];
const inputs = mkdtempSync(join(tmpdir(), 'riq-'));
const hub = Array.from({ length: 300 }, (_, at) => `<u:hub> <u:p> <u:o${at}> .`);
const values = '<u:s> <u:value> 1, 2.5, true, "chat"@fr, "2020-01-01"^^<http://www.w3.org/2001/XMLSchema#date>, []';
writeFileSync(join(inputs, '1.trig'), `<u:large> { ${hub.join(' ')} } <u:gone> { <u:s> <u:p> <u:o> }`);
writeFileSync(join(inputs, '2.trig'), `<u:values> { ${values} } <u:s> <u:p> "default" .`);

let store = await Store.open(folder, { create: true });
for (const name of ['1.trig', '2.trig']) await store.index(join(inputs, name), { groupSize: 1000 });
await store.close();
// The opening moves all that into a table, and the rest stays in LevelDB's log.
store = await Store.open(folder);
await store.update('DROP GRAPH <u:gone>; CREATE GRAPH <u:empty>');
await store.update('INSERT DATA { GRAPH <u:large> { <u:hub> <u:p> "new" } GRAPH <u:new> { <u:s> <u:p> "a", "b" } }');
await store.update('DELETE DATA { GRAPH <u:large> { <u:hub> <u:p> <u:o0> } GRAPH <u:new> { <u:s> <u:p> "b" } }');
await store.close();

for (const name of ['LOCK', 'LOG', 'LOG.old']) rmSync(join(folder, 'catalogue', name));
rmSync(inputs, { recursive: true });
