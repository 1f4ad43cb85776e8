/**
 * The RPC client: a proxy for a store that `riq serve` holds. Each call has its own connection to the control socket.
 */
import { createReadStream, realpathSync } from 'node:fs';
import type { Socket } from 'node:net';
import { isAbsolute } from 'node:path';
import { errorFromRecord, RiqError, systemCause, isUrl } from '../../base/index.js';
import type { IndexOptions, NavigationRequest, OpenOptions, PublishOptions, QuerySettings } from '../../store/index.js';
import { VERBS, type CommandStore, type FromCommand, type FromServer, type Verb } from './calls.js';
import { Channel } from './channel.js';
import { connectInStore } from './store-socket.js';

type Options = Readonly<Record<string, unknown>> & { readonly signal?: AbortSignal };

/** Paths that mean something else in another process, such as those of a shell's `<(…)`. */
const OWN_PATH = /^\/(?:dev\/(?:std\w+|tty|fd\/\d+)|proc\/self\/.*)$/;

/** `path.resolve` will not do: it takes `..` after a symbolic link for another folder than the system does. */
const absolute = (path: string): string => (isAbsolute(path) ? path : `${process.cwd()}/${path}`);

function serverGone(mayHaveWritten = false): RiqError {
  const doubt = mayHaveWritten ? ' The write was made either whole or not at all.' : '';
  return new RiqError('STORE_CLOSED', `The server that holds the store ended before it had answered in full.${doubt}`);
}

const mayWrite = (verb: Verb, [request]: readonly unknown[]): boolean =>
  verb === 'index' ||
  verb === 'publish' ||
  verb === 'update' ||
  (verb === 'navigate' && (request as NavigationRequest).language === 'trial');

/** Reads the command's own inputs as the server asks for them. */
function inputReader(): (stream: string) => Promise<FromCommand> {
  const inputs = new Map<string, AsyncIterator<Uint8Array, undefined>>();
  return async (stream) => {
    if (!inputs.has(stream)) {
      inputs.set(stream, (stream === '-' ? process.stdin : createReadStream(stream))[Symbol.asyncIterator]());
    }
    try {
      return { type: 'input', stream, bytes: (await inputs.get(stream)!.next()).value };
    } catch (error) {
      return { type: 'input', stream, cause: systemCause(error) };
    }
  };
}

async function call(
  socket: Socket,
  verb: Verb,
  args: readonly unknown[],
  { signal, ...options }: Options,
  streams: readonly string[],
): Promise<unknown> {
  const channel = new Channel<FromCommand, FromServer>(socket);
  const messages = channel.messages();
  const read = inputReader();

  /** Returns the next part of the reply, and meanwhile serves the server's reads and callbacks. */
  async function next(): Promise<FromServer> {
    for (;;) {
      const { done, value: message } = await messages.next();
      if (done) throw serverGone(mayWrite(verb, args));
      if (message.type === 'error') throw errorFromRecord(message.error);
      if (message.type === 'read') void read(message.stream).then((input) => channel.send(input));
      else if (message.type === 'callback') (options[message.name] as (...given: unknown[]) => void)(...message.args);
      else return message;
    }
  }
  async function* bytes(): AsyncGenerator<Uint8Array, void> {
    try {
      for (let message = await next(); message.type === 'bytes'; message = await next()) yield message.bytes;
    } finally {
      socket.destroy();
    }
  }

  signal?.throwIfAborted();
  const callbacks = Object.keys(options).filter((name) => typeof options[name] === 'function');
  const values = Object.fromEntries(Object.entries(options).filter(([name]) => !callbacks.includes(name)));
  void channel.send({ type: 'call', verb, args, options: values, callbacks, streams });
  // After an abort the reply is still awaited, because only the server knows whether a write was committed.
  signal?.addEventListener('abort', () => void channel.send({ type: 'abort' }));
  const result = (await next()) as FromServer & { type: 'result' };
  if (result.streams) return { ...(result.value as object), [Symbol.asyncIterator]: bytes };
  socket.destroy();
  return result.value;
}

/** Returns a proxy for the store, or undefined if no server holds it. */
export async function servedStore(dir: string, options: OpenOptions): Promise<CommandStore | undefined> {
  const probe = isUrl(dir) ? undefined : await connectInStore(dir);
  if (!probe) return undefined;
  probe.destroy();
  // A symbolic link could be pointed at another store between two calls.
  const folder = realpathSync(dir);

  // A command means the same with and without a server, so the server's defaults must not apply.
  const { unionDefaultGraph = false, filter = true, timeout = Infinity, queryMemory, querySpill } = options;
  const settings: QuerySettings = { unionDefaultGraph, filter, timeout, queryMemory, querySpill };
  async function invoke(verb: Verb, args: readonly unknown[], streams: readonly string[] = []): Promise<unknown> {
    const socket = await connectInStore(folder);
    if (!socket) throw serverGone();
    const given = args[VERBS[verb]] as Options | undefined;
    return call(socket, verb, args.slice(0, VERBS[verb]), { ...settings, ...given }, streams);
  }
  const methods = (Object.keys(VERBS) as Verb[]).map((verb) => [verb, (...args: unknown[]) => invoke(verb, args)]);
  return {
    ...Object.fromEntries(methods),
    async index(inputs: string | readonly string[], { rejects, contexts = {}, ...rest }: IndexOptions) {
      if (rejects !== undefined && OWN_PATH.test(absolute(rejects))) {
        throw new RiqError(
          'INVALID_OPTION',
          `The server that holds the store cannot write to ${rejects}: name a file.`,
        );
      }
      const forServer = (path: string): string => (path === '-' ? path : absolute(path));
      const paths = [inputs].flat().map(forServer);
      const copies = Object.fromEntries(Object.entries(contexts).map(([url, path]) => [url, forServer(path)]));
      const streams = [...paths, ...Object.values(copies)].filter((path) => path === '-' || OWN_PATH.test(path));
      return invoke('index', [paths, { ...rest, contexts: copies, rejects: rejects && absolute(rejects) }], streams);
    },
    async publish(destination: string, rest: PublishOptions) {
      // The server has another working folder, and other credentials or none.
      const isS3 = /^s3:/i.test(destination);
      const s3 = isS3 ? await (await import('../../published/index.js')).s3SettingsFor(destination) : undefined;
      return invoke('publish', [isUrl(destination) ? destination : absolute(destination), { ...rest, s3 }]);
    },
    close: () => Promise.resolve(),
  } as CommandStore;
}
