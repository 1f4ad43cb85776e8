import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test, vi } from 'vitest';
import { outputOf, ROOT, scratchFolder, start } from '../processes.js';

vi.setConfig({ testTimeout: 600_000 });

const folder = scratchFolder();
const source = join(folder, 'source');
const SOURCES = [
  '.gitignore',
  '.npmrc',
  'LICENSE',
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  'packages',
  'scripts',
];

// As in a user's shell: nothing of the npm or the git hook that may be running these tests, and none of their tools.
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_)|GIT_)/.test(name))),
  PATH: process.env.PATH?.split(delimiter)
    .filter((path) => !path.startsWith(ROOT))
    .join(delimiter),
  npm_config_local_prefix: undefined,
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  // The default from npm 12 on.
  npm_config_allow_git: 'none',
};

const run = (cwd: string, command: string, ...args: string[]) => outputOf(start(command, args, { cwd, env }).finished);

// A copy, because packing rebuilds dist/, from which the other tests are running.
beforeAll(async () => {
  for (const name of SOURCES) cpSync(join(ROOT, name), join(source, name), { recursive: true });
  await run(source, 'git', 'init');
  await run(source, 'git', 'add', '.');
  const author = ['user.name=Test', 'user.email=test@example.org', 'commit.gpgsign=false'];
  await run(source, 'git', ...author.flatMap((setting) => ['-c', setting]), 'commit', '--no-verify', '-m', 'Copy');
});

/** Installs riq into a new project and uses it there. The program is the example in the library's manual. */
async function checkInstallation(name: string, ...spec: string[]) {
  const project = join(folder, name);
  const example = /```js\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/library.md'), 'utf8'))![1];
  const files = {
    'package.json': '{ "private": true, "type": "module" }',
    'data.trig': '<urn:g> { <urn:s> <urn:p> 1, 2 }',
    'more.nq': '<urn:s> <urn:p> "3" <urn:h> .',
    'example.js': example,
    'typed.ts': `${example}// @ts-expect-error A query is text.\nawait store.query(1);\n`,
  };
  mkdirSync(project);
  for (const [file, text] of Object.entries(files)) writeFileSync(join(project, file), text);
  await run(project, 'npm', 'install', ...spec);

  const riq = join(project, 'node_modules/.bin/riq');
  await run(project, riq, 'index', 'more.nq');
  expect(await run(project, riq, 'query', 'SELECT ?g { GRAPH ?g { ?s ?p "3" } }')).toBe('?g\n<urn:h>\n');
  expect(await run(project, process.execPath, 'example.js')).toBe('urn:g 2\nurn:h 1\n');

  const server = start(riq, ['serve', '--port', '0'], { cwd: project, env });
  try {
    const [, origin] = await server.printed('stderr', /at (\S+)\/sparql/);
    for (const path of ['admin', 'admin/main.js', 'admin/licences.txt'])
      expect((await fetch(`${origin}/${path}`)).status, path).toBe(200);
  } finally {
    server.child.kill();
    await server.finished;
  }

  const tsc = [join(ROOT, 'node_modules/typescript/bin/tsc'), '--strict', '--noEmit', '--module', 'nodenext'];
  expect(await run(project, process.execPath, ...tsc, '--types', 'node', 'typed.ts')).toBe('');
}

test('npm start works in a fresh clone, and a second time, and its query has answers', async () => {
  for (const added of [/added [1-9]/, /added 0 /]) {
    const { child, finished, printed } = start('npm', ['start', '--', '--port', '0'], {
      cwd: source,
      env,
      detached: true,
    });
    try {
      const [, url, query] = await printed('stdout', /curl (\S+) .*'query=([^']+)'/);
      const response = await fetch(url, { method: 'POST', body: new URLSearchParams({ query }) });
      const missions = (await response.json()).results.bindings.map(({ mission }) => mission.value);
      expect(missions).toEqual(['Pioneer 11', 'Voyager 2', 'Voyager 1', 'Cassini-Huygens']);
    } finally {
      // To the whole process group, as a terminal sends Ctrl-C.
      if (child.exitCode === null) process.kill(-child.pid!, 'SIGINT');
    }
    expect((await finished).stderr).toMatch(new RegExp(`Read .*${added.source}`));
  }
});

test('the tarball holds nothing stale, and works when installed', async () => {
  mkdirSync(join(source, 'dist'), { recursive: true });
  writeFileSync(join(source, 'dist/stale.js'), '');
  const [{ filename, files }] = JSON.parse(await run(source, 'npm', 'pack', '--json'));
  const paths = files.map(({ path }) => path);
  expect(paths.filter((path) => !/^dist\/(.*\.(c?js|d\.ts)|admin\/page\/.*)$/.test(path))).toEqual([
    'LICENSE',
    'dist/spark/cluster/driver.py',
    'package.json',
  ]);
  expect(paths).not.toContain('dist/stale.js');
  await checkInstallation('from-tarball', join(source, filename));
});

test("riq works when installed from a git URL by the README's command, where npm fetches nothing from git unasked", async () => {
  const flags = /^npm install (.*) git\+URL$/m.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'))![1].split(' ');
  await checkInstallation('from-git', ...flags, `git+${pathToFileURL(source)}`);
});
