/** Starts `driver.py` with `spark-submit`, and talks to it through a socket that only this user can reach. */
import { spawn, type ChildProcess } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { RiqError, systemCause, type ErrorCode, type Place } from '../../base/index.js';
import type { JobMessage, Scheduler, TaskReport } from './scheduler.js';

/** `cause` is what Spark says of a failure that is not riq's. */
type Failure = { code: ErrorCode; message: string; place?: Place } | { cause: string };
type Reply = { report: TaskReport } | { done: true } | { error: Failure };

/** The hidden command by which an executor starts riq. */
const EXECUTOR_COMMAND = 'spark-executor';

const STOP_MS = 20_000;

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

/** An executor takes this very riq if it has its files, and else the one on its PATH. */
const EXECUTOR_COMMANDS = [
  [process.execPath, EXECUTOR_COMMAND, pathOf('../../cli/main.js')],
  ['riq', EXECUTOR_COMMAND],
];

/** On one machine, Spark has no reason to listen on the network. */
const LOCAL_SETTINGS = ['spark.driver.host=127.0.0.1', 'spark.driver.bindAddress=127.0.0.1', 'spark.ui.enabled=false'];

export class SparkApplication implements Scheduler {
  private started:
    { folder: string; log: string; child: ChildProcess; ended: Promise<RiqError | undefined> } | undefined;
  private link: Promise<Socket> | undefined;
  private onReply: ((reply: Reply) => void) | undefined;
  /** Whether an error has named the log, which then stays. */
  private keepsLog = false;

  /** Spark starts with the first job. */
  constructor(private readonly master: string) {
    if (/^[a-z]\S*$/i.test(master)) return;
    throw new RiqError(
      'INVALID_OPTION',
      `A Spark master is such as local[2], spark://HOST:7077 or yarn, not "${master}".`,
    );
  }

  async run(job: JobMessage, onReport: (report: TaskReport) => void, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    const link = (this.link ??= this.start());
    let onAbort = (): void => undefined;
    await new Promise<void>((resolve, reject) => {
      onAbort = (): void => reject(new RiqError('CANCELLED', 'The Spark job was cancelled.'));
      signal?.addEventListener('abort', onAbort);
      void this.started!.ended.then((error) => this.onReply && reject(error ?? this.earlyEnd()));
      this.onReply = (reply): void => {
        if ('report' in reply) onReport(reply.report);
        else if ('done' in reply) resolve();
        else if ('cause' in reply.error) reject(this.failed(reply.error.cause));
        else reject(new RiqError(reply.error.code, reply.error.message, reply.error.place));
      };
      void link.then((socket) => socket.write(`${JSON.stringify(job)}\n`));
    }).finally(() => {
      this.onReply = undefined;
      signal?.removeEventListener('abort', onAbort);
    });
  }

  forget(): void {
    void this.link?.then((socket) => socket.write('null\n'));
  }

  /** Ends the application, and with it any job that still runs. */
  async close(): Promise<void> {
    if (!this.started) return;
    const { folder, child, ended } = this.started;
    void this.link!.then((socket) => socket.destroy());
    const timer = setTimeout(() => child.kill('SIGKILL'), STOP_MS);
    await ended.finally(() => clearTimeout(timer));
    if (!this.keepsLog) rmSync(folder, { recursive: true, force: true });
  }

  private start(): Promise<Socket> {
    const { master } = this;
    const folder = mkdtempSync(join(tmpdir(), 'riq-spark-'));
    const [log, address] = [join(folder, 'spark.log'), join(folder, 'socket')];
    const server = createServer().listen(address);
    const { SPARK_HOME } = process.env;
    const submit = SPARK_HOME ? join(SPARK_HOME, 'bin', 'spark-submit') : 'spark-submit';
    const settings = /^local(?:\[|$)/.test(master) ? LOCAL_SETTINGS.flatMap((each) => ['--conf', each]) : [];
    const options = ['--master', master, '--deploy-mode', 'client', '--name', 'riq', ...settings];
    const output = openSync(log, 'w');
    const child = spawn(submit, [...options, pathOf('driver.py'), address, JSON.stringify(EXECUTOR_COMMANDS)], {
      stdio: ['ignore', output, output],
    });
    closeSync(output);
    const ended = new Promise<RiqError | undefined>((resolve) => {
      child.on('error', (error) => {
        const cause = `${submit} cannot be run (${systemCause(error)})`;
        const advice = 'install Java and "pip install pyspark", or set SPARK_HOME';
        resolve(new RiqError('SPARK_FAILED', `--spark needs Apache Spark, but ${cause}: ${advice}.`));
      });
      child.on('exit', () => resolve(undefined));
    }).finally(() => server.close());
    this.started = { folder, log, child, ended };
    return new Promise((resolve) => {
      server.once('connection', (socket) => {
        // Its end shows in that of the process.
        const lines = createInterface({ input: socket }).on('error', () => undefined);
        lines.on('line', (line) => this.onReply?.(JSON.parse(line) as Reply));
        resolve(socket);
      });
    });
  }

  private earlyEnd(): RiqError {
    const lines = readFileSync(this.started!.log, 'utf8').trim().split('\n');
    return this.failed(lines.find((line) => /\bERROR\b|Exception|Error:/.test(line)) ?? (lines.at(-1) || 'it ended'));
  }

  private failed(cause: string): RiqError {
    this.keepsLog = true;
    // A job only learns that its application has stopped. The log says why, such as that no master answers.
    const reason = /has been killed\. Reason: (.*)/.exec(readFileSync(this.started!.log, 'utf8'))?.[1] ?? cause;
    const sentence = `Spark at ${this.master} failed: ${reason.replace(/[\s.]+$/, '')}`;
    return new RiqError('SPARK_FAILED', `${sentence} (its log is ${this.started!.log}).`);
  }
}
