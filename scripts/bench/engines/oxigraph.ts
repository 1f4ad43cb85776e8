import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { Engine } from './engine.js';
import { freePorts, serve } from './processes.js';

export function findOxigraph(): Engine | undefined {
  const require = createRequire(import.meta.url);
  let library: string;
  try {
    library = require.resolve('oxigraph');
  } catch {
    return undefined;
  }
  const { version } = require('oxigraph/package.json') as { version: string };
  const server = fileURLToPath(new URL('oxigraph-server.js', import.meta.url));
  return {
    name: 'oxigraph',
    version: `${version} (WebAssembly, in memory)`,
    async start(data, folder) {
      const [port] = await freePorts(1);
      return serve([process.execPath, server, library, data, `${port}`], folder, [port]);
    },
  };
}
