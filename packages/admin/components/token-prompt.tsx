import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { requestJson, useRemote, type RequestError } from '../requests.js';
import { askForToken, authorization, storeToken } from '../token.js';
import { Card, Empty, Failure, Loaded } from './elements.js';

const PATH = 'admin/api/access';

interface Access {
  readonly lacksWriteToken: boolean;
}

/** Shows its children if the page may change things, and else a way to the prompt. */
export function WithWriteToken({ children }: { children: ComponentChildren }): VNode {
  const offer = (
    <Empty>
      <button onClick={askForToken}>Enter the write token</button>
    </Empty>
  );
  return (
    <Loaded from={useRemote<Access>(PATH)}>
      {({ lacksWriteToken }) => (lacksWriteToken ? offer : <>{children}</>)}
    </Loaded>
  );
}

function TokenForm({ isForWrites, onAccepted }: { isForWrites: boolean; onAccepted: () => void }): VNode {
  const [problem, setProblem] = useState<string>();
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus(), []);

  function submit(event: Event): void {
    event.preventDefault();
    const token = input.current!.value.trim();
    if (!/^[ -~]+$/.test(token)) return setProblem('A token is made of printable ASCII characters.');
    requestJson<Access>(PATH, { headers: authorization(token) }).then(
      ({ lacksWriteToken }) => {
        if (isForWrites && lacksWriteToken) return setProblem('That token only reads.');
        storeToken(token);
        onAccepted();
      },
      ({ status, message }: RequestError) => setProblem(status === 401 ? 'The server refused that token.' : message),
    );
  }

  return (
    <form class="token-prompt" onSubmit={submit}>
      <Card
        title={isForWrites ? 'This needs the write token' : 'This server needs its token'}
        note="The page keeps it until you close this tab."
      >
        <div class="field">
          <input ref={input} type="password" aria-label="Token" placeholder="Token" autocomplete="off" required />
          <button class="primary">Continue</button>
        </div>
        {problem && <Failure message={problem} />}
      </Card>
    </form>
  );
}

/** Asks for the write token if the page may read already, and then also ends when the user goes to another view. */
export function TokenPrompt({ onAccepted }: { onAccepted: () => void }): VNode | null {
  const { value, isStale } = useRemote<Access>(PATH);
  const mayRead = value !== undefined;
  useEffect(() => {
    if (mayRead) addEventListener('hashchange', onAccepted);
    return () => removeEventListener('hashchange', onAccepted);
  }, [mayRead, onAccepted]);
  return isStale ? null : <TokenForm isForWrites={mayRead} onAccepted={onAccepted} />;
}
