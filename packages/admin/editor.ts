import Yasgui from '@zazuko/yasgui';
import { ResultTable } from './result-table.js';
import { authorization } from './token.js';

/** What the page needs of YASGUI, which is large and so is loaded with this module, on first use. */
export interface Editor {
  text(): string;
  /** Shows the query in a tab of its own, so that nothing that the user typed is lost. */
  open(name: string, text: string): void;
  run(): void;
  /** After the editor was hidden, when it could not measure itself. */
  refresh(): void;
}

export interface EditorEvents {
  /** A query was sent, or another tab was chosen. */
  readonly onTurn: () => void;
  readonly onExplain: () => void;
}

const FIRST_QUERY = 'SELECT * WHERE {\n  GRAPH ?graph { ?s ?p ?o }\n}\nLIMIT 10';

const { Yasqe, Yasr } = Yasgui;
// The completers of classes and properties ask a service on the internet. Lists in a configuration are merged with
// these defaults, so they cannot be taken away there.
Yasqe.defaults.autocompleters = ['prefixes', 'variables'];
Yasr.registerPlugin('table', ResultTable as unknown as Parameters<typeof Yasr.registerPlugin>[1]);

export function createEditor(parent: HTMLElement, { onTurn, onExplain }: EditorEvents): Editor {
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
      prefixCcApi: null,
      screenReaderLabel: 'Query',
      // Tab has to lead out of the editor.
      extraKeys: { Tab: false, 'Shift-Tab': false, 'Shift-Ctrl-Enter': onExplain, 'Shift-Cmd-Enter': onExplain },
    } as typeof Yasgui.defaults.yasqe,
  });
  for (const event of ['query', 'tabSelect', 'tabAdd']) yasgui.on(event, onTurn);

  const tabs = (): InstanceType<typeof Yasgui.Tab>[] => Object.values(yasgui._tabs);
  const current = (): InstanceType<typeof Yasgui.Tab> => yasgui.getTab() ?? yasgui.addTab(true);
  return {
    text: () => current().getQuery(),
    open(name, text) {
      const same = tabs().find((tab) => tab.getPersistedJson().yasqe.value === text);
      if (same) same.select();
      else yasgui.addTab(true, { name: yasgui.createTabName(name), yasqe: { value: text } });
    },
    // A failure is shown in the place of the result.
    run: () =>
      void current()
        .query()
        .catch(() => undefined),
    refresh: () => yasgui.getTab()?.show(),
  };
}
