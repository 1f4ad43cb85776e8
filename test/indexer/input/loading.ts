import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { textOf, workshop } from '../../store/stores.js';

/** Loads files into stores that last as long as the test file. */
export function loader() {
  const { file, newPath, open } = workshop();

  async function loadPath(path: string | string[], options = {}) {
    const store = await open();
    try {
      const summary = await store.index(path, options);
      const lines = (await textOf(store.export({ format: 'nq' }))).split('\n').filter(Boolean).sort();
      return { ...summary, lines };
    } finally {
      await store.close();
    }
  }
  const load = (name: string, contents: string | Buffer, options = {}) => loadPath(file(name, contents), options);

  function folderOf(files: Record<string, string | Buffer>) {
    const folder = newPath('data');
    for (const [name, contents] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), contents);
    }
    return folder;
  }
  return { file, newPath, open, load, loadPath, folderOf };
}

/** Node 20 writes no bzip2, zstd or xz, so the system's tools do. */
export const hasTool = (name: string) => name === 'gzip' || !spawnSync(name, ['--help']).error;

export function packed(tool: string, input: string | Buffer, ...flags: string[]) {
  if (tool === 'gzip') return gzipSync(input, { level: 1 });
  return spawnSync(tool, ['-c', '-1', ...flags], { input, maxBuffer: 2 ** 30 }).stdout;
}

export const RDF_NAMESPACE = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"';
export const rdfXml = (properties: string) =>
  `<rdf:RDF ${RDF_NAMESPACE} xmlns:e="urn:">\n<rdf:Description rdf:about="urn:s">${properties}</rdf:Description>\n</rdf:RDF>\n`;
