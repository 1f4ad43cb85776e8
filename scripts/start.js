// Indexes the sample, serves it and prints a query to try. Arguments go to `riq serve`.
import { spawn, spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';

const RIQ = 'dist/cli/main.js';
const STORE = ['--store', 'riq-sample'];

const QUERY = `PREFIX : <http://example.org/space/>
SELECT ?mission ?launched ?source {
  GRAPH ?source { [] :name ?mission; :launched ?launched; :visited :Saturn }
} ORDER BY ?launched`;

function suggest(origin) {
  console.log(`
Which missions reached Saturn, and which graph says so? In another terminal:

curl ${origin}/sparql -H 'Accept: text/plain' --data-urlencode 'query=
${QUERY}'

Open ${origin}/admin to see the groups, and which of them a query never opens. Ctrl-C stops the server.`);
}

// The sample has no blank nodes, so indexing it again adds nothing. Its groups are tiny, to leave some to prune.
const index = ['index', 'scripts/solar-system.trig', '--group-size', '40', ...STORE];
const { status } = spawnSync(process.execPath, [RIQ, ...index], { stdio: 'inherit' });
if (status !== 0) process.exit(status ?? 1);

const server = spawn(process.execPath, [RIQ, 'serve', ...STORE, ...process.argv.slice(2)], {
  stdio: ['ignore', 'inherit', 'pipe'],
});
createInterface(server.stderr).on('line', (line) => {
  console.error(line);
  const origin = /^Serving .* at (\S+)\/sparql$/.exec(line)?.[1];
  if (origin) suggest(origin.replace('//0.0.0.0:', '//127.0.0.1:'));
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => server.kill(signal));
server.on('close', (code) => (process.exitCode = code ?? 1));
