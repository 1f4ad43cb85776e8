import Yasgui from '@zazuko/yasgui';
import { knownPrefixes } from '../prefixes.js';
import { authorization } from '../token.js';
import { installCompleters } from './completers.js';
import { ResultTable } from './result-table.js';

/** What the page needs of YASGUI, which is large and so is loaded with this module, on first use. */
export interface Editor {
  text(): string;
  /** Shows the query in a tab of its own, so that nothing that the user typed is lost. */
  open(name: string, text: string): void;
  run(): void;
  stop(): void;
  /** After the editor was hidden, when it could not measure itself. */
  refresh(): void;
}

/** Of the last query of the tab that is shown. */
export interface Progress {
  readonly isRunning?: boolean;
  readonly warning?: string;
}

export interface EditorEvents {
  /** A query was sent, or another tab was chosen. */
  readonly onTurn: () => void;
  readonly onProgress: (progress: Progress) => void;
  readonly onExplain: () => void;
}

type Tab = InstanceType<typeof Yasgui.Tab>;

const FIRST_QUERY = 'SELECT * WHERE {\n  GRAPH ?graph { ?s ?p ?o }\n}\nLIMIT 10';

/** The header has only ASCII, and percent-encodes the rest. */
const warningIn = (headers: Headers): string | undefined =>
  headers
    .get('riq-warning')
    ?.replace(/(?:%[89A-F][\dA-F])+/g, (escapes) => new URLSearchParams(`text=${escapes}`).get('text')!);

type ModeFactory = (...settings: unknown[]) => { startState: () => object };

/** The static members that the editor's class inherits from CodeMirror. */
interface CodeMirrorModes {
  readonly modes: Readonly<Record<string, ModeFactory>>;
  readonly defineMode: (name: string, factory: ModeFactory) => void;
}

const predeclared = await knownPrefixes();
const { Yasqe, Yasr } = Yasgui;
installCompleters(predeclared);
// The editor would mark a predeclared prefix as an error. It finds inherited ones, and does not list them as declared.
const { modes, defineMode } = Yasqe as unknown as CodeMirrorModes;
const sparqlMode = modes.sparql11;
defineMode('sparql11', (...settings) => {
  const mode = sparqlMode(...settings);
  const prefixes = (): unknown => Object.create(Object.fromEntries(predeclared));
  return { ...mode, startState: () => ({ ...mode.startState(), prefixes: prefixes() }) };
});
Yasqe.defaults.editorHeight = '190px';
Yasr.registerPlugin('table', ResultTable as unknown as Parameters<typeof Yasr.registerPlugin>[1]);

/** What to say in the place of the browser's own words for a request that got no whole answer. */
function causeOf(error: Error): string | undefined {
  if (error.name === 'AbortError') return 'The query was stopped.';
  return error instanceof TypeError ? 'The server does not answer, or the query failed half way.' : undefined;
}

function followProgress(yasgui: Yasgui, onProgress: EditorEvents['onProgress']): void {
  const progress = new Map<Tab, Progress>();
  function update(tab: Tab, latest: Progress): void {
    progress.set(tab, latest);
    if (tab === yasgui.getTab()) onProgress(latest);
  }
  yasgui.on('query', (_, tab) => {
    if (!progress.has(tab)) {
      tab.getYasqe().on('queryResponse', (_, response: Error | Pick<Response, 'headers'>) => {
        const cause = response instanceof Error && causeOf(response);
        if (cause) tab.getYasr().setResponse(new Error(cause));
        update(tab, response instanceof Error ? {} : { warning: warningIn(response.headers) });
      });
    }
    update(tab, { isRunning: true });
  });
  yasgui.on('tabSelect', (_, id) => onProgress(progress.get(yasgui.getTab(id)!) ?? {}));
  yasgui.on('tabAdd', () => onProgress({}));
}

export function createEditor(parent: HTMLElement, { onTurn, onProgress, onExplain }: EditorEvents): Editor {
  const endpoint = new URL('sparql', location.href).href;
  const yasgui = new Yasgui(parent, {
    autofocus: false,
    // A link could otherwise run a query, or send the token to an endpoint of its choice.
    populateFromUrl: false,
    persistenceId: `riq ${endpoint}`,
    endpointCatalogueOptions: { getData: () => [] },
    // YASGUI writes plain values into local storage, and not functions.
    requestConfig: { endpoint: () => endpoint, headers: () => authorization() },
    yasr: { maxPersistentResponseSize: 0 },
    yasqe: {
      value: FIRST_QUERY,

      showQueryButton: false,
      screenReaderLabel: 'Query',
      // Tab has to lead out of the editor.
      extraKeys: { Tab: false, 'Shift-Tab': false, 'Shift-Ctrl-Enter': onExplain, 'Shift-Cmd-Enter': onExplain },
    },
  });
  for (const event of ['query', 'tabSelect', 'tabAdd']) yasgui.on(event, onTurn);
  followProgress(yasgui, onProgress);

  const current = (): Tab => yasgui.getTab() ?? yasgui.addTab(true);
  return {
    text: () => current().getQuery(),
    open(name, text) {
      const same = Object.values(yasgui._tabs).find((tab) => tab.getPersistedJson().yasqe.value === text);
      if (same) same.select();
      else yasgui.addTab(true, { name: yasgui.createTabName(name), yasqe: { value: text } });
    },
    // A failure is shown in the place of the result.
    run: () =>
      void current()
        .query()
        .catch(() => undefined),
    stop: () => current().getYasqe().abortQuery(),
    refresh: () => yasgui.getTab()?.getYasqe().refresh(),
  };
}
