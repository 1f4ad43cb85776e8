import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Card, Empty, Failure, Pager, Table, Term, Waiting } from '../components/elements.js';
import { HopList, PathDrawing, textOf, type JsonPath, type JsonTerm } from '../components/path-drawing.js';
import { count } from '../figures.js';
import { requestJson, useAsked } from '../requests.js';

type Row = Readonly<Record<string, JsonTerm | undefined>>;

/** The JSON of /path and /connect. */
type Answer = { readonly cutOff?: 'depth' | 'results' | null } & (
  | { readonly type: 'paths'; readonly paths: readonly JsonPath[] }
  | { readonly type: 'rows'; readonly variables: readonly string[]; readonly rows: readonly Row[] }
  | { readonly type: 'quads'; readonly quads: readonly Row[] }
  | { readonly type: 'value'; readonly value: JsonTerm | null }
);

const PAGE_SIZE = 10;
const CUT_OFF_NOTES = {
  depth: 'This answer is cut off at the depth limit: there may be longer paths.',
  results: 'This answer is cut off at the limit on results: there are more.',
};
const EXAMPLE = '@prefix ex: <http://example.org/>;\nex:ada :/ex:knows(1,3) .limit(20)';

function Paths({ paths }: { paths: readonly JsonPath[] }): VNode {
  const [page, setPage] = useState(1);
  const [chosen, setChosen] = useState<JsonPath>();
  if (paths.length === 0) return <Empty>No path was found.</Empty>;
  const first = (page - 1) * PAGE_SIZE;
  const shown = paths.slice(first, first + PAGE_SIZE);
  const marked = chosen && shown.includes(chosen) ? chosen : shown[0];
  return (
    <Card title="Paths" note={`${count(paths.length)} found. Below each arrow is the graph that asserts it.`}>
      <PathDrawing paths={shown} marked={marked} />
      <div class="path-choices" role="group" aria-label="Paths in the drawing" hidden={paths.length === 1}>
        {shown.map((path, at) => (
          <button aria-pressed={path === marked} onClick={() => setChosen(path)}>
            {`Path ${count(first + at + 1)}`}
          </button>
        ))}
      </div>
      <HopList path={marked} />
      <Pager page={page} size={PAGE_SIZE} total={paths.length} turnTo={setPage} />
    </Card>
  );
}

function Rows({ names, rows }: { names: readonly string[]; rows: readonly Row[] }): VNode {
  const [page, setPage] = useState(1);
  if (rows.length === 0) return <Empty>No path was found.</Empty>;
  return (
    <Card title="Result">
      <Table label="Result">
        <thead>
          <tr>
            {names.map((name) => (
              <th>{name}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE).map((row) => (
            <tr>
              {names.map((name) => (
                <td>{row[name] && <Term term={textOf(row[name])} />}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </Table>
      <Pager page={page} size={PAGE_SIZE} total={rows.length} turnTo={setPage} />
    </Card>
  );
}

function Found({ answer }: { answer: Answer }): VNode {
  switch (answer.type) {
    case 'paths':
      return <Paths paths={answer.paths} />;
    case 'rows':
      return <Rows names={answer.variables} rows={answer.rows} />;
    case 'quads':
      return <Rows names={['subject', 'predicate', 'object', 'graph']} rows={answer.quads} />;
    case 'value':
      return <Card title="Result">{answer.value?.value ?? 'No path ends in a number.'}</Card>;
  }
}

const field = (label: string, control: VNode, kind = 'field'): VNode => (
  <label class={kind}>
    {label}
    {control}
  </label>
);

export function PathsView({ isShown }: { isShown: boolean }): VNode {
  const [route, setRoute] = useState<'connect' | 'path'>('connect');
  const [search, ask, stop] = useAsked<Answer>();

  function find(event: SubmitEvent): void {
    event.preventDefault();
    const body = new URLSearchParams();
    new FormData(event.currentTarget as HTMLFormElement).forEach((value, name) => {
      const text = value as string;
      for (const part of name === 'query' ? [text] : text.trim().split(/\s+/)) body.append(name, part);
    });
    ask((signal) => requestJson<Answer>(route, { method: 'POST', body, signal }));
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === 'Enter' && (event.ctrlKey || event.metaKey))
      (event.currentTarget as HTMLFormElement).requestSubmit();
  }

  const mode = (name: typeof route, label: string): VNode => (
    <button type="button" aria-pressed={route === name} onClick={() => setRoute(name)}>
      {label}
    </button>
  );
  const answer = search?.state === 'done' ? search.value : undefined;
  return (
    <div class="rows" hidden={!isShown}>
      <h1 class="unseen">Paths</h1>
      <form class="card path-form" aria-label="Search" onSubmit={find} onKeyDown={onKeyDown}>
        <div class="path-choices" role="group" aria-label="Kind of search">
          {mode('connect', 'Shortest connection')}
          {mode('path', 'RDFPath')}
        </div>
        <fieldset hidden={route !== 'connect'} disabled={route !== 'connect'}>
          {field('From', <input name="from" required placeholder="An IRI" spellcheck={false} />)}
          {field('To', <input name="to" required placeholder="An IRI" spellcheck={false} />)}
          {field(
            'Predicates',
            <input name="predicate" placeholder="Any, or IRIs with spaces between" spellcheck={false} />,
          )}
          {field(
            'Direction',
            <select name="direction">
              <option>forward</option>
              <option>backward</option>
              <option>both</option>
            </select>,
            'field narrow',
          )}
        </fieldset>
        <fieldset hidden={route !== 'path'} disabled={route !== 'path'}>
          {field('Query', <textarea name="query" required rows={4} placeholder={EXAMPLE} spellcheck={false} />)}
        </fieldset>
        <fieldset>
          {field('Most hops', <input name="max-depth" type="number" min={1} />, 'field narrow')}
          {route === 'path' &&
            field('Most results', <input name="max-results" type="number" min={1} />, 'field narrow')}
          <label class="switch">
            <input type="checkbox" name="within-graph" value="true" /> Within one graph
          </label>
          <button class="primary" title="Ctrl+Enter">
            Find
          </button>
        </fieldset>
      </form>
      {search?.state === 'waiting' && (
        <Waiting>
          Searching… <button onClick={stop}>Stop</button>
        </Waiting>
      )}
      {search?.state === 'failed' && <Failure message={search.message} />}
      {answer?.cutOff && (
        <p class="warning" role="status">
          {CUT_OFF_NOTES[answer.cutOff]}
        </p>
      )}
      {answer && <Found answer={answer} />}
    </div>
  );
}
