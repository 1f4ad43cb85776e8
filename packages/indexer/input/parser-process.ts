/**
 * Parses documents, one at a time, in a child process whose heap has a limit. A worker thread would not do: V8 ends the
 * whole process when one large allocation passes a thread's limit, and `--max-old-space-size` overrides that limit.
 */
import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { RiqError, systemCause, type RemotePolicy } from '../../base/index.js';
import { Rpc, type RpcMessage } from '../threads/rpc.js';
import type { ParsedChunk, ParseOptions, ScanJob, scannedChunk } from './parsed-chunks.js';

/** Where the JSON-LD of one run gets its contexts. */
interface ContextSources {
  readonly reach: RemotePolicy | boolean;
  /** Texts by the URLs that they stand in for. */
  readonly copies?: ReadonlyMap<string, string>;
}

/** What the documents of one run share. Those that one process parses also share the contexts that it has fetched. */
export interface ParserRun extends ContextSources {
  readonly parserMemory: number;
  readonly signal: AbortSignal | undefined;
}

/** The calls that the parser process serves. */
export interface ParserCalls {
  /** `sources` come with the first document of a run. */
  parse(job: { options: ParseOptions; sources: ContextSources | undefined }): Promise<void>;
  scan: typeof scannedChunk;
}

/** The calls that the parent serves for the current document. */
export interface DocumentCalls {
  /** The document's next bytes, or undefined at its end. */
  read(): Promise<Uint8Array | undefined>;
  take(chunk: ParsedChunk): void;
}

const MB = 2 ** 20;
/** This much of standard error holds V8's report of a fatal error. */
const KEPT_OUTPUT = 8192;

export class ParserProcess {
  hasEnded = false;
  private readonly child: ChildProcess;
  private readonly rpc: Rpc<ParserCalls>;
  private readonly ended: Promise<void>;
  /** The name of the current document. */
  private file = '';
  private document: DocumentCalls | undefined;
  private run: WeakRef<ParserRun> | undefined;
  private output = '';

  /** `memory` is in bytes. */
  constructor(readonly memory: number) {
    const child = (this.child = fork(new URL('./parser-main.js', import.meta.url), [], {
      execArgv: [`--max-old-space-size=${Math.ceil(memory / MB)}`],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    }));
    const calls: DocumentCalls = { read: () => this.document!.read(), take: (chunk) => this.document!.take(chunk) };
    // A message that cannot be sent means that the process has ended, which is reported below.
    this.rpc = new Rpc((message) => void (child.connected && child.send(message, () => undefined)), calls);
    child.on('message', (message) => this.rpc.receive(message as RpcMessage));
    child.stderr?.on('data', (bytes: Buffer) => (this.output = (this.output + bytes.toString()).slice(0, KEPT_OUTPUT)));
    this.ended = once(child, 'close')
      .then(
        () => this.causeOfEnd(),
        (error: unknown) => this.failure(`its parser could not be started (${systemCause(error)})`),
      )
      .then((error) => {
        this.hasEnded = true;
        this.rpc.failAll(error);
      });
  }

  parse(options: ParseOptions, run: ParserRun, calls: DocumentCalls): Promise<void> {
    const sources = this.run?.deref() === run ? undefined : { reach: run.reach, copies: run.copies };
    [this.document, this.run] = [calls, new WeakRef(run)];
    return this.awaited(this.rpc.call('parse', { options, sources }), options.file);
  }

  scan(job: ScanJob): Promise<ReturnType<ParserCalls['scan']>> {
    return this.awaited(this.rpc.call('scan', job), job.file);
  }

  async stop(): Promise<void> {
    this.hasEnded = true;
    this.keepProgramAlive(true);
    // Until Node has reported that a process did not start, a signal for it would go to a stray id.
    if (this.child.pid !== undefined) this.child.kill('SIGKILL');
    await this.ended;
  }

  private awaited<Result>(call: Promise<Result>, file: string): Promise<Result> {
    this.file = file;
    this.keepProgramAlive(true);
    return call.finally(() => this.keepProgramAlive(false));
  }

  private keepProgramAlive(isWanted: boolean): void {
    const { child } = this;
    for (const handle of [child, child.channel, child.stderr as Socket | null]) handle?.[isWanted ? 'ref' : 'unref']();
  }

  private causeOfEnd(): Error {
    const { signalCode, exitCode } = this.child;
    // The system kills a process when it has no more memory to give.
    if (!/out of memory|invalid (?:size|array length)/i.test(this.output) && signalCode !== 'SIGKILL') {
      return this.failure(`its parser ended with ${signalCode ?? `status ${exitCode}`}`);
    }
    const { file } = this;
    const advice = 'split it into smaller documents, or raise --memory';
    const limit = Math.ceil(this.memory / MB);
    const message = `Parsing ${file} needs more memory than the limit of ${limit} MB, or than is free: ${advice}.`;
    return new RiqError('MEMORY_LIMIT', message, { file });
  }

  private failure(cause: string): RiqError {
    const { file } = this;
    return new RiqError('READ_FAILED', `Cannot read ${file}: ${cause}.`, { file });
  }
}
