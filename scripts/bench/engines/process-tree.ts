import { readdirSync, readFileSync } from 'node:fs';

/** Linux counts CPU time in these, for user programs, whatever its own clock. */
const TICKS_PER_SECOND = 100;

export interface TreeCost {
  readonly cpuSeconds: number;
  /** The sum of each process's own peak. */
  readonly peakBytes: number;
}

/** What a process and all below it have used, as far as looks now and then show. Only Linux tells. */
export class ProcessTree {
  /** The CPU seconds, by process id. */
  private readonly seen = new Map<number, number>();
  private peakBytes = 0;

  get cost(): TreeCost | undefined {
    if (this.seen.size === 0) return undefined;
    return { cpuSeconds: [...this.seen.values()].reduce((sum, each) => sum + each, 0), peakBytes: this.peakBytes };
  }

  look(root: number): void {
    this.peakBytes = Math.max(this.peakBytes, this.visit(root));
  }

  /** Returns the sum of the peaks of the processes that are alive. */
  private visit(pid: number): number {
    try {
      const read = (name: string): string => readFileSync(`/proc/${pid}/${name}`, 'utf8');
      const [user, system] = read('stat')
        .replace(/^.*\) /s, '')
        .split(' ')
        .slice(11, 13)
        .map(Number);
      const peakBytes = Number(/VmHWM:\s*(\d+)/.exec(read('status'))?.[1] ?? 0) * 1024;
      this.seen.set(pid, (user + system) / TICKS_PER_SECOND);
      const children = readdirSync(`/proc/${pid}/task`).flatMap(
        (thread) => read(`task/${thread}/children`).match(/\d+/g) ?? [],
      );
      return children.reduce((sum, child) => sum + this.visit(Number(child)), peakBytes);
    } catch {
      return 0;
    }
  }
}
