import type { SparkProgress } from '../../spark/index.js';
import type { IndexProgress, PublishProgress } from '../../store/index.js';
import { counted, formatBytes, formatCount, say } from '../output.js';

type Progress = IndexProgress | PublishProgress | SparkProgress;

/** Where progress goes. Only a terminal has `columns`. Times are seconds. */
export interface ProgressOutput {
  readonly columns: () => number | undefined;
  readonly now: () => number;
  readonly write: (text: string) => void;
}

const CLEAR_LINE = '\r\x1b[K';
const BAR_SECONDS = 0.1;
const FIRST_LINE_SECONDS = 1;
const LINE_SECONDS = 10;
/** A rate over less time than this says little. */
const RATE_SECONDS = 0.5;
const MAX_BAR_WIDTH = 30;
/** The usual maximum width of the text beside the bar. A bar that followed the text's length would jitter. */
const TEXT_COLUMNS = 68;

function formatDuration(seconds: number): string {
  const whole = Math.ceil(seconds);
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

/** Shows progress as a bar on a terminal, and elsewhere as a line for each phase and every ten seconds. */
export class ProgressDisplay {
  private phase: Progress['phase'] | undefined;
  private phaseStart = 0;
  private nextShown: number;
  private isShown = false;

  constructor(private readonly output: ProgressOutput) {
    // A run that is over at once needs only its summary.
    this.nextShown = output.now() + (output.columns() === undefined ? FIRST_LINE_SECONDS : 0);
  }

  update(progress: Progress): void {
    const now = this.output.now();
    if (progress.phase !== this.phase) {
      [this.phase, this.phaseStart] = [progress.phase, now];
      if (this.isShown) this.nextShown = now;
    }
    if (now < this.nextShown) return;
    const columns = this.output.columns();
    this.isShown = true;
    this.nextShown = now + (columns === undefined ? LINE_SECONDS : BAR_SECONDS);
    const figures = figuresOf(progress, now - this.phaseStart);
    if (columns === undefined) return this.output.write(`${progress.phase}: ${figures}\n`);
    // A line that wraps could not be drawn over.
    const line = `${progress.phase.padEnd(8)} ${barOf(progress, columns - TEXT_COLUMNS)}${figures}`;
    this.output.write(CLEAR_LINE + line.slice(0, columns - 1));
  }

  /** Erases the bar. */
  finish(): void {
    if (this.isShown && this.output.columns() !== undefined) this.output.write(CLEAR_LINE);
  }
}

export function terminalProgress(): ProgressDisplay {
  // A terminal whose size was never set reports 0.
  const columns = (): number | undefined =>
    process.stderr.isTTY && process.env.TERM !== 'dumb' ? process.stderr.columns || 80 : undefined;
  return new ProgressDisplay({ columns, now: () => performance.now() / 1000, write: say });
}

const shareOf = (done: number, total: number): number => Math.min(1, done / total);

function barOf({ done, total }: Progress, room: number): string {
  const width = Math.min(room, MAX_BAR_WIDTH);
  if (!total || width < 5) return '';
  return `[${'#'.repeat(Math.floor(shareOf(done, total) * width)).padEnd(width, '-')}] `;
}

function figuresOf(progress: Progress, seconds: number): string {
  const { phase, done, total } = progress;
  const unit = 'unit' in progress ? progress.unit : phase === 'reading' || phase === 'uploading' ? 'byte' : 'quad';
  const isInBytes = unit === 'byte';
  const amount = (count: number): string => (isInBytes ? formatBytes(count) : counted(count, unit));
  const figures = [total ? `${Math.floor(100 * shareOf(done, total))}% of ${amount(total)}` : amount(done)];
  if (seconds >= RATE_SECONDS && done > 0) {
    const rate = Math.round(done / seconds);
    if (unit !== 'task') figures.push(`${isInBytes ? formatBytes(rate) : formatCount(rate)}/s`);
    if (total && done < total) figures.push(`${formatDuration(((total - done) * seconds) / done)} left`);
  }
  return figures.join(', ');
}
