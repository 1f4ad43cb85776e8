import { posix, relative, sep } from 'node:path';
import { cycleThrough, PACKAGES } from './import-cycles.js';

/** From the bottom up: a package may import only those before it. */
const LAYERS = [
  'base',
  'rdf',
  'text',
  'sparql',
  'pv-index',
  'storage',
  'published',
  'indexer',
  'pruner',
  'engine',
  'navigation',
  'spark',
  'store',
  'admin',
  'server',
  'cli',
];

/** Folders that hide a library's insides. Only they may import the library, and others only their index. */
const ADAPTERS = {
  'sparql/parser/sparqljs/': /^sparqljs($|\/)/,
  'storage/catalogue/leveldb/': /^(classic-)?level($|\/)/,
};

/** For a path within packages/. The library's entry is in none. */
const packageOf = (path) => (path.includes('/') ? path.split('/')[0] : '.');

/** What is wrong with a relative import, if anything. `file` is the importer's path within packages/. */
function faultOf(file, specifier) {
  const target = posix.join(posix.dirname(file), specifier);
  const [own, other] = [file, target].map(packageOf);
  const adapter = Object.keys(ADAPTERS).find((folder) => target.startsWith(folder) && !file.startsWith(folder));
  if (adapter && target !== `${adapter}index.js`) return `Import ${adapter} through its index.js.`;
  if (other === own) {
    const cycle = cycleThrough(file, target);
    return cycle && `This import closes a cycle: ${cycle.join(' > ')}.`;
  }
  if (!LAYERS.includes(other)) return `${specifier} is in no package.`;
  // The library's entry, packages/index.ts, stands on the store.
  const limit = own === '.' ? LAYERS.indexOf('store') + 1 : LAYERS.indexOf(own);
  if (LAYERS.indexOf(other) >= limit) return `${file} may not import ${other}, which is not in a lower layer.`;
  return target === `${other}/index.js` ? undefined : `Import ${other} through its index.js.`;
}

/** An ESLint rule. The built-in no-restricted-imports sees neither `import()` nor `require`. */
export const layers = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const file = relative(PACKAGES, context.filename).replaceAll(sep, '/');
    const folder = packageOf(file);
    return {
      Program(node) {
        if (folder !== '.' && !LAYERS.includes(folder)) context.report({ node, message: `${folder} is not a layer.` });
      },
      'Literal.source[value=/^\\./]'(node) {
        const message = faultOf(file, node.value);
        if (message) context.report({ node, message });
      },
      ':matches(ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, CallExpression) > Literal'(
        node,
      ) {
        for (const [adapter, library] of Object.entries(ADAPTERS)) {
          if (!library.test(node.value) || file.startsWith(adapter)) continue;
          context.report({ node, message: `Only ${adapter} may import ${node.value}.` });
        }
      },
    };
  },
};
