// Bundles the admin page into dist/admin/page, with the licences of all that goes into it.
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const TARGET = 'dist/admin/page';
const SOURCES = ['main.tsx', 'style.css', 'index.html', 'icon.svg'].map((name) => `packages/admin/${name}`);

/** YASGUI comes as a bundle. Its source map names the libraries in it, apart from its own parts and one style sheet. */
const YASGUI_MAP = 'node_modules/@zazuko/yasgui/build/yasgui.esm.js.map';
const YASGUI_PARTS = ['@zazuko/yasqe', '@zazuko/yasr', '@zazuko/yasgui-utils', 'datatables.net-dt'];

const MIT_NOTE = 'Its package has no licence file. The terms of the MIT licence stand elsewhere in this one.';

function licenceOf(name) {
  // YASR needs other versions of some libraries than riq does.
  const folder = [`node_modules/@zazuko/yasr/node_modules/${name}`, `node_modules/${name}`].find(existsSync);
  const { license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|notice)/i.test(file))
    .map((file) => readFileSync(join(folder, file), 'utf8').trim());
  if (texts.length === 0) {
    if (license !== 'MIT') throw new Error(`${name} is bundled, and its licence cannot be found.`);
    texts.push(`MIT licence, copyright ${author.name ?? author}. ${MIT_NOTE}`);
  }
  return [`${name}\n${'='.repeat(name.length)}`, ...texts].join('\n\n');
}

function licences(inputs) {
  const paths = [...inputs, ...JSON.parse(readFileSync(YASGUI_MAP, 'utf8')).sources];
  const names = paths.flatMap((path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []);
  const entries = [...new Set([...names, ...YASGUI_PARTS])].sort().map(licenceOf);
  return `${["riq's admin page holds these libraries.", ...entries].join('\n\n\n')}\n`;
}

// The names of chunks change with their contents, so the old ones have to go.
rmSync(TARGET, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: SOURCES,
  outdir: TARGET,
  bundle: true,
  splitting: true,
  format: 'esm',
  minify: true,
  loader: { '.html': 'copy', '.svg': 'copy' },
  metafile: true,
  logLevel: 'error',
});

writeFileSync(join(TARGET, 'licences.txt'), licences(Object.keys(metafile.inputs)));
