import { join } from 'node:path';
import type { FastifyInstance } from 'fastify';
import type { ServerContext } from '../context.js';
import { HttpError } from '../http/http-error.js';

const PATH = '/admin/api/backup';

/** POST makes a backup in a new folder below the one given at the start, and GET tells whether a caller can. */
export function addBackupRoutes(app: FastifyInstance, context: ServerContext, folder: string | undefined): void {
  const { store, access, log } = context;
  let isRunning = false;

  app.get(PATH, (request, reply) => {
    reply.header('cache-control', 'no-store');
    const isWithinReach = access.mayOversee(request) || access.lacksWriteToken(request);
    return { available: folder !== undefined && isWithinReach, running: isRunning };
  });

  app.post(PATH, async (request) => {
    if (folder === undefined) throw new HttpError(403, 'To make backups, start the server with --backup-folder.');
    access.checkOverseer(request, 'make a backup');
    if (isRunning) throw new HttpError(409, 'A backup is being made already.');
    isRunning = true;
    // The client has no say in the path. Colons are not allowed in names on Windows.
    const name = new Date().toISOString().replaceAll(':', '-');
    try {
      // The backup goes on if the client disconnects, which a proxy's timeout may cause.
      const summary = await store.backup(join(folder, name));
      log.write('info', 'backup', { name, ...summary });
      return { name, ...summary };
    } finally {
      isRunning = false;
    }
  });
}
