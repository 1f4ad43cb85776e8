import { spawn, type SpawnOptions } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const RIQ = join(ROOT, 'dist/cli/main.js');
export const SAMPLE = join(ROOT, 'scripts/solar-system.trig');
export const SPACE = 'PREFIX : <http://example.org/space/> PREFIX doc: <http://example.org/documents/>';

/** Over the sample, more rows than anyone can wait for. */
export const ENDLESS = `SELECT * { ${[...'abcdef'].map((v) => `GRAPH ?g${v} { ?s${v} ?p${v} ?o${v} }`).join(' ')} }`;
/** As much work, with no row until it is done. */
export const SLOW = ENDLESS.replace(
  '*',
  '(SUM(STRLEN(CONCAT(STR(?oa), STR(?ob), STR(?oc), STR(?od), STR(?oe), STR(?of)))) AS ?n)',
);

/** A folder that lasts as long as the test file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'riq-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts a process and collects what it prints. */
export function start(command: string, args: string[], options: SpawnOptions = {}) {
  const child = spawn(command, args, { ...options, stdio: 'pipe' });
  const output = { stdout: '', stderr: '' };
  child.stdin.on('error', () => undefined);
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const finished = new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve, reject) => {
    child.on('error', reject).on('close', (status) => resolve({ status, ...output }));
  });

  function printed(name: 'stdout' | 'stderr', pattern: RegExp) {
    return new Promise<RegExpExecArray>((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(output[name]);
        if (match) resolve(match);
        else child[name].once('data', look);
      };
      look();
      finished.then(() => reject(new Error(`Ended without printing ${pattern}:\n${output.stderr}`)), reject);
    });
  }
  return { child, finished, printed };
}

export const startRiq = (args: string[], cwd?: string) => start(process.execPath, [RIQ, ...args], { cwd });

/** Runs riq to its end. */
export function riq(args: string[], { input = '', cwd }: { input?: string | Buffer; cwd?: string } = {}) {
  const { child, finished } = startRiq(args, cwd);
  child.stdin.end(input);
  return finished;
}

/** The standard output of a process that has to succeed. */
export async function outputOf(finished: ReturnType<typeof riq>) {
  const { status, stdout, stderr } = await finished;
  if (status !== 0) throw new Error(`Exit status ${status}:\n${stdout}${stderr}`);
  return stdout;
}
