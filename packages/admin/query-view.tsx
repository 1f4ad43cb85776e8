import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Explanation, Report } from '../store/index.js';
import type { Editor, Progress } from './editor.js';
import { Failure, Waiting } from './elements.js';
import { ExplanationView, type Explained } from './explanation-view.js';
import { requestJson, useRemote } from './requests.js';
import type { Route } from './route.js';

type Explaining =
  | { readonly state: 'waiting' }
  | { readonly state: 'failed'; readonly message: string }
  | ({ readonly state: 'done' } & Explained);

/** The explanation that is shown in the place of the result, if any. Asking for another, or for none, stops it. */
function useExplanation(): [Explaining | undefined, (query: string, analyze: boolean) => void, () => void] {
  const [explaining, setExplaining] = useState<Explaining>();
  const pending = useRef<AbortController | undefined>(undefined);

  function dismiss(): void {
    pending.current?.abort();
    setExplaining(undefined);
  }

  function explain(query: string, analyze: boolean): void {
    pending.current?.abort();
    const { signal } = (pending.current = new AbortController());
    setExplaining({ state: 'waiting' });
    const body = new URLSearchParams({ query });
    Promise.all([
      requestJson<Explanation>(analyze ? 'explain?analyze=true' : 'explain', { method: 'POST', body, signal }),
      requestJson<Report.Layout>('admin/api/layout', { signal }),
    ]).then(
      ([explanation, { groups }]) => signal.aborted || setExplaining({ state: 'done', explanation, groups }),
      ({ message }: Error) => signal.aborted || setExplaining({ state: 'failed', message }),
    );
  }
  return [explaining, explain, dismiss];
}

function Examples({ choose }: { choose: (example: Report.Example) => void }): VNode | null {
  const { value: examples, error, reload } = useRemote<Report.Example[]>('admin/api/examples');
  if (error) return <Failure message={error.message} retry={reload} />;
  if (examples?.length === 0) return null;
  return (
    <div class="examples" role="group" aria-label="Examples">
      <span class="muted">Examples from this store</span>
      {examples?.map((example) => (
        <button title={example.note} onClick={() => choose(example)}>
          {example.title}
        </button>
      ))}
    </div>
  );
}

export function QueryView({ route }: { route: Route }): VNode {
  const parent = useRef<HTMLDivElement>(null);
  const [editor, setEditor] = useState<Editor | 'failed'>();
  const [explaining, explain, dismiss] = useExplanation();
  const [{ isRunning, warning }, setProgress] = useState<Progress>({});
  const isShown = route.view === 'query';
  const ready = editor === 'failed' ? undefined : editor;

  useEffect(() => {
    import('./editor.js').then(
      ({ createEditor }) => {
        // The token prompt may have taken this view's place meanwhile.
        if (!parent.current) return;
        const created = createEditor(parent.current, {
          onTurn: dismiss,
          onProgress: setProgress,
          onExplain: () => explain(created.text(), true),
        });
        setEditor(created);
      },
      () => setEditor('failed'),
    );
  }, []);

  useEffect(() => {
    if (!ready || !isShown) return;
    ready.refresh();
    const text = route.parameters.get('text');
    if (text === null) return;
    ready.open('Query', text);
    history.replaceState(null, '', '#/query');
  }, [ready, route]);

  function choose({ title, query }: Report.Example): void {
    ready?.open(title, query);
    explain(query, true);
  }

  const action = (label: string, title: string, act: (on: Editor) => void, kind?: string): VNode => (
    <button class={kind} title={title} disabled={!ready} onClick={() => act(ready!)}>
      {label}
    </button>
  );

  return (
    <div class="rows" hidden={!isShown}>
      <h1 class="unseen">Query</h1>
      <Examples choose={choose} />
      <section class={explaining ? 'card editor explaining' : 'card editor'} aria-label="Editor">
        <div class="actions">
          {isRunning
            ? action('Stop', 'Stop the query', (on) => on.stop(), 'primary')
            : action('Run', 'Show the result (Ctrl+Enter)', (on) => on.run(), 'primary')}
          {action('Explain', 'Ask the filters, without running the query', (on) => explain(on.text(), false))}
          {action('Analyze', 'Run the query and show its work (Ctrl+Shift+Enter)', (on) => explain(on.text(), true))}
        </div>
        {editor === undefined && <Waiting />}
        {editor === 'failed' && <Failure message="The editor could not be loaded." retry={() => location.reload()} />}
        <div ref={parent} />
      </section>
      {warning && !explaining && (
        <p class="warning" role="status">
          {warning}
        </p>
      )}
      {explaining?.state === 'waiting' && (
        <Waiting>
          Working… <button onClick={dismiss}>Stop</button>
        </Waiting>
      )}
      {explaining?.state === 'failed' && <Failure message={explaining.message} />}
      {explaining?.state === 'done' && <ExplanationView {...explaining} />}
    </div>
  );
}
