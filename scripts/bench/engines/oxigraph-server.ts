// oxigraph-server LIBRARY DATA PORT: loads the file into Oxigraph's npm package, and then listens.
import { openSync, readSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { text } from 'node:stream/consumers';
import { LOOPBACK } from './processes.js';

/** The package is no dependency, so its own types are not at hand. */
interface Oxigraph {
  Store: new () => {
    load(input: Iterable<Uint8Array>, options: { format: string; no_transaction: boolean }): void;
    query(query: string, options: { results_format: string }): string;
  };
}

function* blocksOf(path: string): Generator<Uint8Array> {
  const file = openSync(path, 'r');
  const block = new Uint8Array(1 << 20);
  for (let length; (length = readSync(file, block)) > 0;) yield block.slice(0, length);
}

const [library, data, port] = process.argv.slice(2);
const store = new (createRequire(import.meta.url)(library) as Oxigraph).Store();
store.load(blocksOf(data), { format: 'nq', no_transaction: true });

createServer({ keepAliveTimeout: 60_000 }, (request, response) => {
  void text(request).then((form) => {
    try {
      response.end(store.query(new URLSearchParams(form).get('query') ?? '', { results_format: 'json' }));
    } catch (error) {
      // A trap leaves the module's memory in an unknown state, so the process has to start again.
      if ((error as Error).name === 'RuntimeError') throw error;
      response.statusCode = 500;
      response.end(String(error));
    }
  });
}).listen(Number(port), LOOPBACK);
