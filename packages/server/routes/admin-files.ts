/** Serves the admin page's static files from memory, with ETags and a content security policy. */
import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { PAGE_FOLDER } from '../../admin/index.js';
import { HttpError } from '../http/http-error.js';
import { prefersGzip } from '../http/negotiation.js';

interface PageFile {
  readonly plain: Buffer;
  readonly gzipped: Buffer;
  readonly etag: string;
}

const MEDIA_TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.txt': 'text/plain',
};

const HEADERS = {
  // The policy allows nothing inline, nothing from another host, and no frame around the page.
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-cache',
  vary: 'Accept-Encoding',
};

async function readPageFiles(): Promise<ReadonlyMap<string, PageFile>> {
  const files = new Map<string, PageFile>();
  for (const name of await readdir(PAGE_FOLDER)) {
    const plain = await readFile(new URL(name, PAGE_FOLDER));
    const etag = `W/"${createHash('sha256').update(plain).digest('base64url')}"`;
    files.set(name, { plain, gzipped: await promisify(gzip)(plain), etag });
  }
  return files;
}

/** The files need no token. They are read on first use, and no request names a path on disk. */
export function addAdminFiles(app: FastifyInstance): void {
  let files: ReturnType<typeof readPageFiles> | undefined;

  async function send(name: string, reply: FastifyReply): Promise<FastifyReply> {
    files ??= readPageFiles().catch((error: unknown) => {
      files = undefined;
      throw error;
    });
    const file = (await files).get(name);
    if (!file) throw new HttpError(404, 'The admin page has no such file.');
    const { headers } = reply.request;
    reply.headers({ ...HEADERS, etag: file.etag });
    if (headers['if-none-match'] === file.etag) return reply.code(304).send();
    reply.type(`${MEDIA_TYPES[extname(name)]}; charset=utf-8`);
    if (!prefersGzip(headers['accept-encoding'])) return reply.send(file.plain);
    return reply.header('content-encoding', 'gzip').send(file.gzipped);
  }

  const open = { config: { open: true } };
  // The redirections are relative, which keeps them under a proxy's path.
  app.get('/', open, (_, reply) => reply.redirect('admin'));
  app.get('/admin/', open, (_, reply) => reply.redirect('../admin'));
  app.get('/admin/index.html', open, (_, reply) => reply.redirect('../admin'));
  app.get('/admin', open, (_, reply) => send('index.html', reply));
  app.get<{ Params: { file: string } }>('/admin/:file', open, ({ params }, reply) => send(params.file, reply));
}
