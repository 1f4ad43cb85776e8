import { posix, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** From the bottom up: a package may import only those before it. */
const LAYERS = [
  'base',
  'rdf',
  'sparql',
  'pv-index',
  'storage',
  'indexer',
  'pruner',
  'engine',
  'navigation',
  'store',
  'admin',
  'server',
  'cli',
];
const PACKAGES = fileURLToPath(new URL('../packages', import.meta.url));

/** For a path within packages/. The library's entry is in none. */
const packageOf = (path) => (path.includes('/') ? path.split('/')[0] : '.');

/** What is wrong with a relative import, if anything. `file` is the importer's path within packages/. */
function faultOf(file, specifier) {
  const target = posix.join(posix.dirname(file), specifier);
  const [own, other] = [file, target].map(packageOf);
  if (other === own) return undefined;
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
      'Literal[value=/^sparqljs($|\\u002F)/]'(node) {
        if (folder !== 'sparql') context.report({ node, message: 'Only the sparql package may know sparqljs.' });
      },
    };
  },
};
