// Jena's text index, on Lucene, over a TDB2 database.
import { createReadStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { bytesOnDisk, filesBelow, type Load } from './engine.js';
import { run } from './processes.js';
import { loadTdb2 } from './tdb2.js';

/** The file, in the peer's folder, that describes the database, its index and a read-only service at /sparql. */
export const TEXT_CONFIG = 'text.ttl';

const STRING_STATEMENT =
  /^\S+\s+(<[^>]*>)\s+"(?:[^"\\]|\\.)*"(?!\^\^(?!<http:\/\/www\.w3\.org\/2001\/XMLSchema#string>))/;

/** Jena takes many minutes to read a list of tens of thousands. A rare predicate's literals are so left out. */
const MAX_PREDICATES = 500;

/** Jena indexes only the predicates that it is given. These are the commonest. */
async function predicatesOfStrings(data: string): Promise<string[]> {
  const counts = new Map<string, number>();
  for await (const line of createInterface({ input: createReadStream(data) })) {
    const predicate = STRING_STATEMENT.exec(line)?.[1];
    if (predicate) counts.set(predicate, (counts.get(predicate) ?? 0) + 1);
  }
  return [...counts.keys()].sort((a, b) => counts.get(b)! - counts.get(a)!).slice(0, MAX_PREDICATES);
}

const configOf = (predicates: Iterable<string>): string => `PREFIX : <urn:x-bench:text:>
PREFIX fuseki: <http://jena.apache.org/fuseki#>
PREFIX tdb2: <http://jena.apache.org/2016/tdb#>
PREFIX text: <http://jena.apache.org/text#>
:service a fuseki:Service ; fuseki:name "sparql" ; fuseki:endpoint [ fuseki:operation fuseki:query ] ; fuseki:dataset :text .
:text a text:TextDataset ; text:dataset :quads ; text:index :index .
:quads a tdb2:DatasetTDB2 ; tdb2:location "store" .
:index a text:TextIndexLucene ; text:directory "lucene" ; text:storeValues true ; text:entityMap :map .
:map a text:EntityMap ; text:entityField "uri" ; text:defaultField "text" ; text:langField "lang" ; text:map (
${Array.from(predicates, (predicate) => `  [ text:field "text" ; text:predicate ${predicate} ]`).join('\n')}
) .
`;

export async function loadWithTextIndex(java: string[], data: string, folder: string): Promise<Load> {
  writeFileSync(join(folder, TEXT_CONFIG), configOf(await predicatesOfStrings(data)));
  const load = await loadTdb2(java, data, folder);
  const indexer = [...java, 'org.apache.jena.query.text.cmd.textindexer', `--desc=${TEXT_CONFIG}`];
  const indexing = await run(indexer, folder, 'text.log');
  return {
    ...load,
    seconds: load.seconds + indexing.seconds,
    diskBytes: load.diskBytes! + bytesOnDisk(filesBelow(join(folder, 'lucene'))),
  };
}
