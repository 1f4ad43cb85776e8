// Installs the dependencies if they are missing or out of date, and compiles packages/ to dist/, admin page included.
// With --clean it empties dist/ first, so that nothing of a removed source file is packed.
import { spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const readJson = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined);

function run(command) {
  // Only the result of `npm pack --json` belongs on standard output.
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled(name, lock) {
  const installed = readJson(`node_modules/${name}/package.json`);
  return installed && (!lock || installed.version === lock.packages[`node_modules/${name}`]?.version);
}

const { dependencies, devDependencies } = readJson('package.json');
const lock = readJson('package-lock.json');
if (!Object.keys({ ...dependencies, ...devDependencies }).every((name) => isInstalled(name, lock))) {
  // The flags undo what an outer npm may pass down. Install scripts are off since `prepare` would run this one again.
  run('npm install --include=dev --no-global --no-dry-run --no-save --no-audit --no-fund --ignore-scripts');
}

if (process.argv.includes('--clean')) rmSync('dist', { recursive: true, force: true });
run('node node_modules/typescript/bin/tsc');
await import('./generate-parser.js');
await import('./bundle-admin.js');
copyFileSync('packages/spark/cluster/driver.py', 'dist/spark/cluster/driver.py');
// Lets a checkout be linked or run as `npx riq` after any build.
chmodSync('dist/cli/main.js', 0o755);
