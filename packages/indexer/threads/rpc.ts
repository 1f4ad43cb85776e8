/** Remote procedure calls in both directions, between threads or processes. A method takes one plain value. */
import { errorFromRecord, errorToRecord, type ErrorRecord } from '../../base/index.js';

export type RpcMessage =
  | { readonly id: number; readonly method: string; readonly argument: unknown }
  | { readonly id: number; readonly result?: unknown; readonly error?: ErrorRecord };

type Methods<Side> = { [Name in keyof Side]: (argument: never) => unknown };

export class Rpc<Remote extends Methods<Remote>> {
  private readonly pending = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  private lastId = 0;

  /** `local` has the methods that the other end may call. */
  constructor(
    private readonly post: (message: RpcMessage) => void,
    private readonly local: object,
  ) {}

  call<Name extends keyof Remote & string>(
    method: Name,
    argument: Parameters<Remote[Name]>[0],
  ): Promise<Awaited<ReturnType<Remote[Name]>>> {
    return new Promise((resolve, reject) => {
      const id = ++this.lastId;
      this.post({ id, method, argument });
      this.pending.set(id, { resolve, reject });
    });
  }

  readonly receive = (message: RpcMessage): void => {
    if ('method' in message) return void this.answer(message.id, message.method, message.argument);
    const caller = this.pending.get(message.id);
    this.pending.delete(message.id);
    if (message.error) caller?.reject(errorFromRecord(message.error));
    else caller?.resolve(message.result);
  };

  /** Fails the pending calls, once the other end has gone. */
  failAll(error: Error): void {
    for (const caller of this.pending.values()) caller.reject(error);
    this.pending.clear();
  }

  private async answer(id: number, method: string, argument: unknown): Promise<void> {
    try {
      this.post({ id, result: await (this.local as Record<string, (argument: unknown) => unknown>)[method](argument) });
    } catch (error) {
      this.post({ id, error: errorToRecord(error) });
    }
  }
}
