/**
 * The RPC protocol by which a command uses a store that `riq serve` holds: the methods, and the messages of one call.
 */
import type { ErrorRecord } from '../../base/index.js';
import type { Store } from '../../store/index.js';

/**
 * The store's methods that can be called remotely, each with the position of its options. A further method needs only a
 * line here, if it returns a plain value or a stream of bytes.
 */
export const VERBS = {
  serialize: 1,
  serializeSearch: 1,
  explain: 1,
  navigate: 1,
  stats: 0,
  export: 0,
  index: 1,
  update: 1,
  compact: 0,
  check: 0,
  backup: 1,
  publish: 1,
} as const;

export type Verb = keyof typeof VERBS;

/** What a command can do with a store, whether it holds it or a server does. */
export type CommandStore = Pick<Store, Verb | 'close'>;

/** A connection carries one call. */
export interface Call {
  readonly type: 'call';
  readonly verb: Verb;
  /** The arguments before the options. */
  readonly args: readonly unknown[];
  readonly options: Readonly<Record<string, unknown>>;
  /** The options that are functions. What they return is not passed back. */
  readonly callbacks: readonly string[];
  /** The inputs that only the command can read, such as its standard input. */
  readonly streams: readonly string[];
}

export type FromCommand =
  | Call
  | { readonly type: 'abort' }
  /** The reply to `read`. It has bytes, or the cause of a failure, or neither at the end of the input. */
  | { readonly type: 'input'; readonly stream: string; readonly bytes?: Uint8Array; readonly cause?: string };

export type FromServer =
  | { readonly type: 'callback'; readonly name: string; readonly args: readonly unknown[] }
  | { readonly type: 'read'; readonly stream: string }
  /** If the value streams, its bytes follow, and then `end` or `error`. */
  | { readonly type: 'result'; readonly value: unknown; readonly streams: boolean }
  | { readonly type: 'bytes'; readonly bytes: Uint8Array }
  | { readonly type: 'end' }
  | { readonly type: 'error'; readonly error: ErrorRecord };
