/**
 * The structured log, in JSON Lines. A request only buffers its record; records are formatted and written in batches.
 */
import type { Writable } from 'node:stream';
import { unicodeEscape } from '../../rdf/index.js';

const LEVELS = ['error', 'warn', 'info'] as const;
export type LogLevel = (typeof LEVELS)[number];

type Fields = Readonly<Record<string, string | number | undefined>>;

const FLUSH_MS = 100;
const MAX_VALUE_LENGTH = 2000;
/** When the log's reader is this far behind, records are counted and dropped: they must not stop or fill the server. */
const MAX_UNWRITTEN_BYTES = 4 << 20;

export class Log {
  private records: { time: number; level: LogLevel; event: string; fields: Fields }[] = [];
  private dropped = 0;
  private readonly levels: readonly LogLevel[];
  private readonly secrets: readonly string[];

  constructor(
    private readonly output: Writable,
    level: LogLevel,
    tokens: readonly string[] = [],
  ) {
    this.levels = LEVELS.slice(0, LEVELS.indexOf(level) + 1);
    // The longest comes first, since one token may be a part of the other.
    this.secrets = tokens.flatMap((token) => [token, encodeURIComponent(token)]).sort((a, b) => b.length - a.length);
    // A log that nobody reads any more is no reason to stop serving.
    output.on('error', () => undefined);
  }

  write(level: LogLevel, event: string, fields: Fields = {}): void {
    if (!this.levels.includes(level)) return;
    if (this.records.push({ time: Date.now(), level, event, fields }) === 1) setTimeout(() => this.flush(), FLUSH_MS);
  }

  flush(): void {
    const { records, dropped } = this;
    this.records = [];
    if (this.output.writableLength > MAX_UNWRITTEN_BYTES) this.dropped += records.length;
    else if (records.length > 0) {
      if (dropped > 0) records.push({ time: Date.now(), level: 'warn', event: 'log overflow', fields: { dropped } });
      this.dropped = 0;
      const lines = records.map(({ time, level, event, fields }) =>
        JSON.stringify({ time: new Date(time).toISOString(), level, event, ...this.cleaned(fields) }),
      );
      // JSON leaves these control characters as they are, and a terminal would obey them.
      this.output.write(`${lines.join('\n').replace(/[\x7f-\x9f]/g, unicodeEscape)}\n`);
    }
  }

  /** No header is ever logged, but a client may put a token into a path or a query. */
  private cleaned(fields: Fields): Fields {
    const clean = (text: string): string =>
      this.secrets.reduce((rest, secret) => rest.replaceAll(secret, '[token]'), text).slice(0, MAX_VALUE_LENGTH);
    return Object.fromEntries(
      Object.entries(fields).map(([name, value]) => [name, typeof value === 'string' ? clean(value) : value]),
    );
  }
}
