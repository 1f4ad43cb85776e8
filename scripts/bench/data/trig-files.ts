// N-Quads as a folder of TriG files, the way N3.js writes them: with prefixes, `a`, `;`, `,` and bare numbers.
import { createReadStream, createWriteStream, mkdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { finished } from 'node:stream/promises';
import { StreamParser, Writer, type Quad } from 'n3';
import { progress } from '../report.js';
import { isNewer } from './data-files.js';

const SAMPLE_QUADS = 10_000;
const MAX_PREFIXES = 20;

/** The commonest namespaces at the start of the data. */
async function prefixesOf(source: string): Promise<Record<string, string>> {
  const counts = new Map<string, number>();
  const input = createReadStream(source);
  let quads = 0;
  for await (const { subject, predicate, object } of input.pipe(new StreamParser()) as AsyncIterable<Quad>) {
    for (const term of [subject, predicate, object.termType === 'Literal' ? object.datatype : object]) {
      const namespace = term.termType === 'NamedNode' && /^.*[/#]/.exec(term.value)?.[0];
      if (namespace) counts.set(namespace, (counts.get(namespace) ?? 0) + 1);
    }
    if (++quads === SAMPLE_QUADS) break;
  }
  input.destroy();
  const commonest = [...counts].sort(([, a], [, b]) => b - a).slice(0, MAX_PREFIXES);
  return Object.fromEntries(commonest.map(([namespace], index) => [`ns${index}`, namespace]));
}

/** Files of about the same size. Each ends with a graph, since a blank node's label holds only within its file. */
export async function trigFolder(source: string, folder: string, files: number): Promise<string> {
  if (isNewer(folder, source)) return folder;
  progress(`Writing ${folder}`);
  const draft = `${folder}.part`;
  for (const path of [folder, draft]) rmSync(path, { recursive: true, force: true });
  mkdirSync(draft);
  const prefixes = await prefixesOf(source);
  const share = statSync(source).size / files;
  const input = createReadStream(source, { highWaterMark: 2 ** 12 });
  let written = 0;

  function nextFile(): { writer: Writer; end(): Promise<void> } {
    const output = createWriteStream(join(draft, `${String(++written).padStart(6, '0')}.trig`));
    const writer = new Writer(output, { format: 'TriG', prefixes });
    return { writer, end: () => (writer.end(), finished(output)) };
  }

  let file = nextFile();
  let previous: Quad | undefined;
  for await (const quad of input.pipe(new StreamParser({ blankNodePrefix: '' })) as AsyncIterable<Quad>) {
    if (written < files && input.bytesRead > written * share && previous?.graph.equals(quad.graph) === false) {
      await file.end();
      file = nextFile();
    }
    file.writer.addQuad((previous = quad));
  }
  await file.end();
  renameSync(draft, folder);
  return folder;
}
