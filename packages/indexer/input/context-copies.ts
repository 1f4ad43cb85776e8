import { RiqError } from '../../base/index.js';
import { contextFlaw, MAX_CONTEXT_BYTES } from '../../rdf/index.js';
import type { Settings } from '../settings.js';
import { peek, readAhead, readFully } from './byte-reader.js';
import { asUtf8 } from './encodings.js';
import { openBytes } from './open-input.js';

/** Reads the files of `--context`, and gives their texts by URL. One that is no context fails the run at once. */
export async function readContextCopies(settings: Settings): Promise<Map<string, string>> {
  const texts = new Map<string, string>();
  for (const file of new Set(Object.values(settings.contexts))) {
    const source = await openBytes(file, settings);
    try {
      const { reader, length } = await readAhead(await asUtf8(await peek(source), file), MAX_CONTEXT_BYTES);
      const bytes = Buffer.alloc(length ?? MAX_CONTEXT_BYTES + 1);
      await readFully(reader, bytes);
      const flaw = contextFlaw(bytes);
      if (flaw) throw new RiqError('INPUT_UNREADABLE', `Cannot take ${file} as a JSON-LD context: ${flaw}.`, { file });
      texts.set(file, bytes.toString());
    } finally {
      await source.close();
    }
  }
  return new Map(Object.entries(settings.contexts).map(([url, file]) => [url, texts.get(file)!]));
}
