import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ProcessTree, type TreeCost } from './process-tree.js';

export const LOOPBACK = '127.0.0.1';
const GRACE_MS = 3000;
const START_LIMIT_MS = 3_600_000;

/** Resident bytes. Only Linux tells. */
export interface Memory {
  readonly now: number;
  readonly peak: number;
}

export interface Server {
  readonly url: string;
  /** Where to ask about the data's default graph alone, if `url` sees more. */
  readonly defaultGraphUrl?: string;
  /** From launch until it took connections. */
  readonly startSeconds: number;
  memory(): Memory | undefined;
  stop(): Promise<void>;
}

export interface Cost {
  readonly seconds: number;
  readonly peakBytes?: number;
  /** With the processes that it started. */
  readonly tree?: TreeCost;
}

const children = new Set<ChildProcess>();

/** For when the benchmark ends, whatever the cause. */
export function killChildren(): void {
  for (const child of children) child.kill('SIGKILL');
}

function memoryOf({ pid }: ChildProcess): Memory | undefined {
  try {
    const status = readFileSync(`/proc/${pid}/status`, 'utf8');
    const [now, peak] = [/VmRSS:\s*(\d+)/, /VmHWM:\s*(\d+)/].map((field) => Number(field.exec(status)?.[1]) * 1024);
    return peak ? { now, peak } : undefined;
  } catch {
    return undefined;
  }
}

function launch([program, ...args]: string[], folder: string, log: string): [ChildProcess, Promise<unknown>] {
  const output = openSync(log, 'w');
  const child = spawn(program, args, { cwd: folder, stdio: ['ignore', output, output] });
  closeSync(output);
  children.add(child);
  const ended = once(child, 'exit').catch((error: Error) => process.stderr.write(`${error.message}\n`));
  return [child, ended.finally(() => children.delete(child))];
}

function failure(program: string, what: string, log: string): Error {
  const ending = readFileSync(log, 'utf8').trim().split('\n').slice(-5).join('\n');
  return new Error(`${program} ${what}. ${log} ends:\n${ending}`);
}

/** Runs a command in a folder, where it leaves what it prints in `logName`. */
export async function run(command: string[], folder: string, logName: string): Promise<Cost> {
  const start = performance.now();
  const log = join(folder, logName);
  const [child, ended] = launch(command, folder, log);
  let peakBytes: number | undefined;
  // The kernel keeps the high-water mark, so polling misses only what the last moment adds.
  const poll = setInterval(() => (peakBytes = memoryOf(child)?.peak ?? peakBytes), 25);
  const tree = new ProcessTree();
  const looks = setInterval(() => tree.look(child.pid!), 250);
  await ended;
  for (const timer of [poll, looks]) clearInterval(timer);
  if (child.exitCode !== 0) throw failure(command[0], `failed with ${child.signalCode ?? child.exitCode}`, log);
  return { seconds: (performance.now() - start) / 1000, peakBytes, tree: tree.cost };
}

/** All that a short command prints, or nothing if there is no such program. */
export function printedBy([program, ...args]: string[]): string | undefined {
  const { error, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8' });
  return error ? undefined : stdout + stderr;
}

export async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, LOOPBACK));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

function isListening(port: number): Promise<boolean> {
  const socket = connect(port, LOOPBACK);
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** Starts a server and waits for its ports, of which the first is for HTTP. It sends no query, to leave it cold. */
export async function serve(command: string[], folder: string, ports: number[]): Promise<Server> {
  const start = performance.now();
  const log = join(folder, 'serve.log');
  const [child, ended] = launch(command, folder, log);
  const stop = async (): Promise<void> => {
    child.kill('SIGTERM');
    const timer = setTimeout(() => child.kill('SIGKILL'), GRACE_MS);
    await ended;
    clearTimeout(timer);
  };
  for (const port of ports) {
    while (!(await isListening(port))) {
      if (!children.has(child) || performance.now() - start > START_LIMIT_MS) {
        await stop();
        throw failure(command[0], 'did not start', log);
      }
      await sleep(20);
    }
  }
  const startSeconds = (performance.now() - start) / 1000;
  return { url: `http://${LOOPBACK}:${ports[0]}/sparql`, startSeconds, memory: () => memoryOf(child), stop };
}
