// The program of the parser process. It writes no file, so one that outlives a killed parent does no harm.
import { writeFile } from 'node:fs/promises';
import { JsonLdContexts } from '../../rdf/index.js';
import { Rpc, type RpcMessage } from '../threads/rpc.js';
import { parsedChunks, scannedChunk } from './parsed-chunks.js';
import type { DocumentCalls, ParserCalls } from './parser-process.js';

let contexts: JsonLdContexts | undefined;

async function* input(): AsyncIterable<Uint8Array> {
  for (let bytes; (bytes = await rpc.call('read', undefined));) yield bytes;
}

const calls: ParserCalls = {
  scan: scannedChunk,
  async parse({ options, sources }) {
    if (sources) contexts = new JsonLdContexts(sources.reach, sources.copies);
    // The parent takes one chunk while the next is parsed.
    let taken = Promise.resolve();
    try {
      for await (const chunk of parsedChunks(input(), options, contexts)) {
        await taken;
        taken = rpc.call('take', chunk);
        taken.catch(() => undefined);
      }
    } finally {
      await taken;
    }
  },
};

const rpc = new Rpc<DocumentCalls>((message) => process.send!(message), calls);
process.on('message', (message) => rpc.receive(message as RpcMessage));
process.on('disconnect', () => process.exit());
// These signals reach a whole process group, and it is for the parent to decide whether its work goes on.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => undefined);
// When Linux runs out of memory, it is to end this process and not the server.
if (process.platform === 'linux') writeFile('/proc/self/oom_score_adj', '1000').catch(() => undefined);
