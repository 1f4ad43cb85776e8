import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { bytes, count, counted } from '../figures.js';
import type { UpdateCounts } from '../index.js';
import { requestJson } from '../requests.js';
import { authorization } from '../token.js';
import { Outcome, useAction } from './action.js';
import { WithWriteToken } from './token-prompt.js';

/** An archive's members have syntaxes of their own, and may name graphs. */
const DATASET_TYPES = new Map([
  ['nq', 'application/n-quads'],
  ['trig', 'application/trig'],
  ...['zip', 'tar', 'tgz'].map((ending) => [ending, 'application/octet-stream'] as const),
]);

const TYPES = new Map([
  ...DATASET_TYPES,
  ['ttl', 'text/turtle'],
  ['nt', 'application/n-triples'],
  ['jsonld', 'application/ld+json'],
  ['rdf', 'application/rdf+xml'],
  ['owl', 'application/rdf+xml'],
]);

const ENDINGS = [...TYPES.keys()].map((ending) => `.${ending}`);

interface Upload {
  readonly file: File;
  /** Empty for none. */
  readonly graph: string;
  readonly replace: boolean;
}

async function send({ file, graph, replace }: Upload, largest: number): Promise<string> {
  const ending = /\.(\w+?)(?:\.(?:gz|bz2|zst|xz))?$/.exec(file.name.toLowerCase())?.[1] ?? '';
  const type = TYPES.get(ending);
  if (!type) throw new Error(`The name of the file must end in one of ${ENDINGS.join(', ')}.`);
  if (file.size > largest) throw new Error(`The file is larger than the ${bytes(largest)} that this server takes.`);
  const namesGraphs = !graph && DATASET_TYPES.has(ending);
  if (namesGraphs && replace) throw new Error('Name the graph that the file is to replace.');
  const target = graph ? `?${new URLSearchParams({ graph }).toString()}` : namesGraphs ? '' : '?default';
  const { inserted, deleted } = await requestJson<UpdateCounts>(`store${target}`, {
    method: replace ? 'PUT' : 'POST',
    headers: { ...authorization(), 'content-type': type },
    body: file,
  });
  return `${file.name}: inserted ${counted(inserted, 'quad')} and deleted ${count(deleted)}.`;
}

function Entries({ largest }: { largest: number }): VNode {
  const files = useRef<HTMLInputElement>(null);
  const [graph, setGraph] = useState('');
  const [replace, setReplace] = useState(false);
  const action = useAction();

  function submit(event: Event): void {
    event.preventDefault();
    const upload = { file: files.current!.files![0], graph: graph.trim().replace(/^<(.*)>$/, '$1'), replace };
    action.start(() => send(upload, largest));
  }

  return (
    <form class="entries" onSubmit={submit}>
      <label>
        File
        <input ref={files} type="file" accept={[...ENDINGS, '.gz', '.bz2', '.zst', '.xz'].join()} required />
      </label>
      <label class="field">
        Graph
        <input
          value={graph}
          onInput={({ currentTarget }) => setGraph(currentTarget.value)}
          placeholder="An IRI. Without one: the default graph, or the graphs that N-Quads and TriG name"
          spellcheck={false}
        />
      </label>
      <label class="choice">
        <input type="checkbox" checked={replace} onChange={({ currentTarget }) => setReplace(currentTarget.checked)} />
        {`Replace what ${graph.trim() ? 'this graph' : 'the default graph'} holds now`}
      </label>
      <div>
        <button class="primary" aria-disabled={action.isRunning}>
          Upload
        </button>
      </div>
      <Outcome of={action}>Uploading…</Outcome>
    </form>
  );
}

export function UploadForm({ largest }: { largest: number }): VNode {
  return (
    <WithWriteToken>
      <Entries largest={largest} />
    </WithWriteToken>
  );
}
