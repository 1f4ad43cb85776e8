/**
 * The RPC server on the control socket: it runs the store's methods for other riq commands, with streams and
 * cancellation.
 */
import { createServer, type Socket } from 'node:net';
import { Readable } from 'node:stream';
import { errorToRecord, RiqError } from '../../base/index.js';
import type { Store } from '../../store/index.js';
import { VERBS, type Call, type FromCommand, type FromServer } from './calls.js';
import { Channel } from './channel.js';
import { hasStoreSockets, listenInStore, removeSocket } from './store-socket.js';

/** The time that a stopped command gets to read the reason. One that does not read is cut off. */
const LINGER_MS = 1000;

const isStream = (value: unknown): value is AsyncIterable<Uint8Array> =>
  typeof value === 'object' && value !== null && Symbol.asyncIterator in value;

/** The server's end of one command's connection. */
class Session {
  private readonly channel: Channel<FromServer, FromCommand>;
  private readonly controller = new AbortController();
  private readonly inputs = new Map<string, Readable>();
  private stopReason: RiqError | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly store: Store,
  ) {
    this.channel = new Channel(socket);
  }

  /** Resolves when the connection ends. The work of a command that is killed is aborted. */
  async run(): Promise<void> {
    let answering: Promise<void> | undefined;
    try {
      for await (const message of this.channel.messages()) {
        if (message.type === 'call') answering ??= this.answer(message);
        else if (message.type === 'input') this.receive(message);
        else this.controller.abort();
      }
    } finally {
      this.controller.abort();
      await answering;
    }
  }

  stop(): void {
    this.stopReason = new RiqError('STORE_CLOSED', 'The server that holds the store was stopped.');
    this.controller.abort();
    setTimeout(() => this.socket.destroy(), LINGER_MS).unref();
  }

  private receive({ stream, bytes, cause }: FromCommand & { type: 'input' }): void {
    const input = this.inputs.get(stream);
    if (cause === undefined) input?.push(bytes ?? null);
    else input?.destroy(new Error(cause));
  }

  private async answer({ verb, args, options, callbacks, streams }: Call): Promise<void> {
    const { channel, store } = this;
    try {
      if (!Object.hasOwn(VERBS, verb)) {
        throw new RiqError('UNSUPPORTED', 'The server that holds the store is too old for this command: restart it.');
      }
      const all: Record<string, unknown> = { ...options, streams: this.inputs, signal: this.controller.signal };
      for (const name of callbacks) {
        all[name] = (...given: unknown[]) => void channel.send({ type: 'callback', name, args: given });
      }
      for (const stream of streams) this.inputs.set(stream, this.input(stream));
      const value = await (store[verb] as (...given: unknown[]) => Promise<unknown>).call(store, ...args, all);
      if (!isStream(value)) return await channel.send({ type: 'result', value, streams: false });
      await channel.send({ type: 'result', value: { ...value, whole: undefined, recycle: undefined }, streams: true });
      for await (const bytes of value) await channel.send({ type: 'bytes', bytes });
      await channel.send({ type: 'end' });
    } catch (error) {
      await channel.send({ type: 'error', error: errorToRecord(this.stopReason ?? error) });
    } finally {
      this.socket.end();
    }
  }

  /** An input of the command. It is pulled a chunk at a time, so that an abort never waits behind data. */
  private input(stream: string): Readable {
    const input = new Readable({ read: () => void this.channel.send({ type: 'read', stream }) });
    // The stream's reader gets any error. This handler is for one that comes after the reader has left.
    return input.on('error', () => undefined);
  }
}

/**
 * Does the work of the commands that find the store held by this process. Resolves to a function that takes no more
 * of them, and stops those that still run after `graceMs`.
 */
export async function answerCommands(
  store: Store,
  root: string,
  onFailure: (error: unknown) => void,
): Promise<(graceMs: number) => Promise<void>> {
  if (!hasStoreSockets()) return () => Promise.resolve();
  const sessions = new Map<Session, Promise<unknown>>();
  const server = createServer((socket) => {
    const session = new Session(socket, store);
    const ended = session.run().catch(onFailure);
    sessions.set(
      session,
      ended.then(() => sessions.delete(session)),
    );
  });
  await listenInStore(server, root);
  server.on('error', onFailure);
  return async (graceMs) => {
    server.close();
    removeSocket(root);
    const deadline = setTimeout(() => sessions.forEach((_, session) => session.stop()), graceMs);
    await Promise.all(sessions.values());
    clearTimeout(deadline);
  };
}
