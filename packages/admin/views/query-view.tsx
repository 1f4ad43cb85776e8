import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Explanation, Report } from '../../store/index.js';
import type { Editor, Progress } from '../components/editor.js';
import { Failure, Waiting } from '../components/elements.js';
import { ExplanationView, type Explained } from '../components/explanation-view.js';
import { requestJson, useAsked, useRemote } from '../requests.js';
import type { Route } from '../route.js';

async function requestExplanation(query: string, analyze: boolean, signal: AbortSignal): Promise<Explained> {
  const body = new URLSearchParams({ query });
  const [explanation, { groups }] = await Promise.all([
    requestJson<Explanation>(analyze ? 'explain?analyze=true' : 'explain', { method: 'POST', body, signal }),
    requestJson<Report.Layout>('admin/api/layout', { signal }),
  ]);
  return { explanation, groups };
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
  // It is shown in the place of the result.
  const [explaining, ask, dismiss] = useAsked<Explained>();
  const explain = (query: string, analyze: boolean): void =>
    ask((signal) => requestExplanation(query, analyze, signal));
  const [{ isRunning, warning }, setProgress] = useState<Progress>({});
  const isShown = route.view === 'query';
  const ready = editor === 'failed' ? undefined : editor;

  useEffect(() => {
    import('../components/editor.js').then(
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
      {explaining?.state === 'done' && <ExplanationView {...explaining.value} />}
    </div>
  );
}
