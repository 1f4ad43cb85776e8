import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { request, type RequestError } from '../requests.js';
import { authorization, storeToken } from '../token.js';
import { Card, Failure } from './elements.js';

export function TokenPrompt({ onAccepted }: { onAccepted: () => void }): VNode {
  const [problem, setProblem] = useState<string>();
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus(), []);

  function submit(event: Event): void {
    event.preventDefault();
    const token = input.current!.value.trim();
    if (!/^[ -~]+$/.test(token)) return setProblem('A token is made of printable ASCII characters.');
    request('stats', { headers: authorization(token) }).then(
      () => {
        storeToken(token);
        onAccepted();
      },
      ({ status, message }: RequestError) => setProblem(status === 401 ? 'The server refused that token.' : message),
    );
  }

  return (
    <form class="token-prompt" onSubmit={submit}>
      <Card title="This server needs its token" note="The page keeps it until you close this tab.">
        <div class="field">
          <input ref={input} type="password" aria-label="Token" placeholder="Token" autocomplete="off" required />
          <button class="primary">Continue</button>
        </div>
        {problem && <Failure message={problem} />}
      </Card>
    </form>
  );
}
