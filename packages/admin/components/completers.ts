/** The editor's completion of prefixes, classes and predicates, from the store and from no other host. */
import Yasgui from '@zazuko/yasgui';
import { expandedName, prefixedName, prefixesInScope, type PrefixList } from '../prefixes.js';
import { requestJson } from '../requests.js';
import { explorePath } from './explore/paging.js';

const { Yasqe } = Yasgui;

type Editor = InstanceType<typeof Yasqe>;
type Completer = Parameters<typeof Yasqe.registerAutocompleter>[0];
type Kind = 'classes' | 'predicates';

/** With the terminals that the grammar allows after it. */
interface Token {
  readonly type: string | null;
  readonly state: { readonly possibleNext: readonly string[] };
}

const MAX_SUGGESTIONS = 50;
const RDF = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#';
const RDFS = 'http://www.w3.org/2000/01/rdf-schema#';
const BEFORE_CLASSES = [`${RDF}type`, `${RDFS}domain`, `${RDFS}range`, `${RDFS}subClassOf`];

/** A prefixed name that needs no escape. */
const PLAIN_NAME = /^[^:]*:[\p{L}\d_]([\p{L}\d_.-]*[\p{L}\d_-])?$/u;

const prefixesIn = (editor: Editor, predeclared: PrefixList): PrefixList =>
  prefixesInScope(editor.getPrefixesFromQuery(), predeclared);

/** The IRI, or the part of one, that a token stands for. */
const expanded = (token: string, prefixes: PrefixList): string =>
  expandedName(token, prefixes) ?? token.replace(/^<|>$/g, '');

function inQuery(iri: string, prefixes: PrefixList): string {
  const name = prefixedName(iri, prefixes);
  return name && PLAIN_NAME.test(name) ? name : `<${iri}>`;
}

/** The name or IRI at the cursor. The editor's own tokens would split a word such as `actor` after its `a`. */
function wordAtCursor(editor: Editor): { line: number; start: number; end: number; typed: string } {
  const { line, ch } = editor.getDoc().getCursor();
  const text = editor.getDoc().getLine(line);
  const [typed] = /(<[^\s<>]*|[\p{L}\d_.:?$-]*)$/u.exec(text.slice(0, ch))!;
  const [rest] = (typed.startsWith('<') ? /^([^\s<>]*>)?/ : /^[\p{L}\d_-]*/u).exec(text.slice(ch))!;
  return { line, start: ch - typed.length, end: ch + rest.length, typed };
}

/** What the grammar and the word before the cursor's call for. */
function kindAtCursor(editor: Editor, predeclared: PrefixList): Kind | undefined {
  const { line, start, typed } = wordAtCursor(editor);
  const { type, state } = editor.getTokenAt({ line, ch: start }, true) as Token;
  if (/^[?$]/.test(typed) || type === 'string' || type === 'comment') return undefined;
  if (state.possibleNext.includes('a')) return 'predicates';
  const verb = editor
    .getDoc()
    .getRange({ line: 0, ch: 0 }, { line, ch: start })
    .trimEnd()
    .split(/[\s;[]/)
    .at(-1)!;
  const isBeforeClass = verb === 'a' || BEFORE_CLASSES.includes(expanded(verb, prefixesIn(editor, predeclared)));
  return isBeforeClass ? 'classes' : undefined;
}

function termCompleter(kind: Kind, predeclared: PrefixList): Completer {
  return {
    name: kind,
    bulk: false,
    isValidCompletionPosition: (editor) => kindAtCursor(editor, predeclared) === kind,
    preProcessToken(editor, token) {
      const { start, end } = wordAtCursor(editor);
      return { ...token, from: { ch: start }, to: { ch: end } };
    },
    async get(editor) {
      const prefixes = prefixesIn(editor, predeclared);
      const question = { kind, contains: expanded(wordAtCursor(editor).typed, prefixes), limit: MAX_SUGGESTIONS };
      try {
        const iris = await requestJson<string[]>(explorePath('completions', question));
        if (iris.length === 0) editor.showNotification(kind, `None of the store's ${kind} matches.`);
        return iris.map((iri) => inQuery(iri, prefixes));
      } catch (error) {
        editor.showNotification(kind, (error as Error).message);
        return [];
      }
    },
  };
}

/** Offers the store's namespaces first, once they have arrived. YASGUI declares a prefix of these when it is typed. */
function prefixCompleter(predeclared: PrefixList): Partial<Completer> & Pick<Completer, 'name'> {
  let used: PrefixList = [];
  requestJson<PrefixList>(explorePath('prefixes', {})).then(
    (prefixes) => (used = prefixes),
    // The known prefixes still serve, and the other completers show the failure.
    () => undefined,
  );
  const declarations = (prefixes: PrefixList): string[] =>
    prefixes.map(([prefix, namespace]) => `${prefix}: <${namespace}>`);
  return {
    name: 'prefixes',
    bulk: false,
    persistenceId: undefined,
    postprocessHints: undefined,
    get(_, token) {
      const start = token?.autocompletionString ?? token?.string ?? '';
      const all = new Set([...declarations(used), ...declarations(predeclared).sort()]);
      return [...all].filter((declaration) => declaration.startsWith(start));
    },
  };
}

/**
 * YASGUI's own completers of classes and properties ask a service on the internet. Its prefixes are the result of an open
 * vote, with spam among them.
 */
export function installCompleters(predeclared: PrefixList): void {
  Yasqe.forkAutocompleter('prefixes', prefixCompleter(predeclared));
  for (const kind of ['classes', 'predicates'] as const) Yasqe.registerAutocompleter(termCompleter(kind, predeclared));
  // Lists in a configuration are merged with these defaults, so nothing can be taken away there.
  Yasqe.defaults.autocompleters = ['prefixes', 'variables', 'classes', 'predicates'];
}
