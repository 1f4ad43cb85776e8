import { useEffect, useRef, useState } from 'preact/hooks';
import { askForToken, authorization, storeToken } from './token.js';

export class RequestError extends Error {
  /** The status is 0 where there was no answer. */
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export async function request(path: string, init: RequestInit = {}): Promise<Response> {
  const response = await fetch(path, { headers: authorization(), ...init }).catch(() => {
    throw new RequestError(0, 'The server does not answer.');
  });
  if (response.ok) return response;
  if (response.status === 401) {
    // A server may let the page read without a token, but not with a wrong one.
    if (!init.headers) storeToken(undefined);
    askForToken();
  }
  // riq's errors are one sentence, and a proxy's are whole pages.
  const isSentence = response.headers.get('content-type')?.startsWith('text/plain');
  const message = isSentence ? (await response.text()).trim() : `The server answered with status ${response.status}.`;
  throw new RequestError(response.status, message);
}

export async function requestJson<Value>(path: string, init?: RequestInit): Promise<Value> {
  return (await (await request(path, init)).json()) as Value;
}

export interface Remote<Value> {
  /** The last one stays while the next is on its way, so that a table keeps its place and the keyboard's focus. */
  readonly value?: Value;
  readonly error?: RequestError;
  readonly isStale: boolean;
  readonly reload: () => void;
}

/** The JSON at a path, fetched again after each pause of `refreshMs` if that is given. */
export function useRemote<Value>(path: string, refreshMs?: number): Remote<Value> {
  const [state, setState] = useState<{ path?: string; value?: Value; error?: RequestError }>({});
  const [round, setRound] = useState(0);
  const reload = (): void => setRound((last) => last + 1);

  useEffect(() => {
    const controller = new AbortController();
    let timer: number | undefined;
    const settle = (outcome: typeof state): void => {
      if (controller.signal.aborted) return;
      setState({ path, ...outcome });
      const isRefused = outcome.error?.status === 401 || outcome.error?.status === 403;
      // A hidden tab gets no frames, and so stops asking.
      if (refreshMs && !isRefused) timer = window.setTimeout(() => requestAnimationFrame(reload), refreshMs);
    };
    requestJson<Value>(path, { signal: controller.signal }).then(
      (value) => settle({ value }),
      (error: RequestError) => settle({ error }),
    );
    return () => {
      controller.abort();
      clearTimeout(timer);
    };
  }, [path, round]);

  return { value: state.value, error: state.error, isStale: state.path !== path, reload };
}

export type Asked<Value> =
  | { readonly state: 'waiting' }
  | { readonly state: 'failed'; readonly message: string }
  | { readonly state: 'done'; readonly value: Value };

type Ask<Value> = (send: (signal: AbortSignal) => Promise<Value>) => void;

/** What the user asked for last, if anything. Asking again, dismissing it or leaving the view stops its requests. */
export function useAsked<Value>(): [asked: Asked<Value> | undefined, ask: Ask<Value>, dismiss: () => void] {
  const [asked, setAsked] = useState<Asked<Value>>();
  const pending = useRef<AbortController | undefined>(undefined);
  useEffect(() => () => pending.current?.abort(), []);

  function dismiss(): void {
    pending.current?.abort();
    setAsked(undefined);
  }

  const ask: Ask<Value> = (send) => {
    pending.current?.abort();
    const { signal } = (pending.current = new AbortController());
    setAsked({ state: 'waiting' });
    send(signal).then(
      (value) => signal.aborted || setAsked({ state: 'done', value }),
      ({ message }: Error) => signal.aborted || setAsked({ state: 'failed', message }),
    );
  };
  return [asked, ask, dismiss];
}
