import { Command, InvalidArgumentError, Option } from 'commander';
import { existsSync, mkdirSync } from 'node:fs';
import { constants } from 'node:os';
import { resolve } from 'node:path';
import { GENERATORS } from './data/data-files.js';
import { PEERS } from './engines/peers.js';
import { killChildren } from './engines/processes.js';
import { riqEngine } from './engines/riq.js';
import { progress } from './report.js';
import { publish, runSuite, type Suite } from './run-suite.js';
import { additions } from './suites/additions.js';
import { clients } from './suites/clients.js';
import { compare, oneGraph } from './suites/compare.js';
import { files } from './suites/files.js';
import { filters } from './suites/filters.js';
import { groups } from './suites/groups.js';
import { growth } from './suites/growth.js';
import { navigation } from './suites/navigation.js';
import { order } from './suites/order.js';
import { pairs } from './suites/pairs.js';
import { published } from './suites/published.js';
import { scale } from './suites/scale.js';
import { spark } from './suites/spark.js';
import { textSearch } from './suites/text.js';
import { updates, wholeUpdates } from './suites/updates.js';
import { uploads } from './suites/uploads.js';
import { newConstants, wholeDataset } from './suites/whole.js';
import { queryFolder, type Options } from './workload.js';

const HELP = `
Examples:
  npm run bench
  npm run bench -- --workload crawl --scale 40 --peers virtuoso,jena
  npm run bench -- whole --peers virtuoso,fuseki,oxigraph-native
  npm run bench -- filters --data dump.nq --queries my-queries/

Peers:
  virtuoso         virtuoso-t and its isql on the PATH: apt install virtuoso-opensource-7-bin
  jena             A JDK, and JENA_HOME or: apt install libapache-jena-java default-jdk-headless
  oxigraph         comes with npm install
  fuseki           Java 17 or later, and its jars in the folder that FUSEKI_JARS names:
                     export FUSEKI_JARS=$HOME/fuseki-jars
                     mvn -f scripts/bench/engines/fuseki-pom.xml dependency:copy-dependencies \\
                       -DoutputDirectory=$FUSEKI_JARS
  oxigraph-native  oxigraph on the PATH: pipx install oxigraph

Queries are SELECT or ASK, one in each .rq file. Answers are compared as multisets of rows,
numbers by value and all blank nodes alike. Only the rows' number is compared for LIMIT or
OFFSET without ORDER BY, and for a query with the line "# compare: count". The suites on the union of
all graphs also compare the order of the variables that ORDER BY names.

Each report is printed, and saved in the work folder as Markdown and JSON. The exit status
is 1 if riq fails on a query, or gives an answer that no peer confirms or that the peers
outvote. Memory is measured on Linux only.`;

function expected(what: string): never {
  throw new InvalidArgumentError(`Expected ${what}.`);
}

const positive = (text: string): number =>
  Number(text) > 0 && Number(text) <= 1e5 ? Number(text) : expected('a number above 0, up to 100000');
const count = (text: string): number =>
  /^[1-9]\d{0,8}$/.test(text) ? Number(text) : expected('a whole number above 0');
const names = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(',')];
/** npm runs scripts in the checkout, but the user means paths from where the command was typed. */
const path = (text: string): string =>
  resolve((process.env.npm_lifecycle_event === 'bench' && process.env.INIT_CWD) || '', text);
const input = (text: string): string => (existsSync(path(text)) ? path(text) : expected('a path that exists'));

function peersOption(fallback: string[]): Option {
  const known = Object.keys(PEERS);
  return new Option('--peers <names>', `some of ${known.join(',')}, or none`)
    .default(fallback, `${fallback.join(',')}, if installed`)
    .argParser((text) => {
      const peers = text === 'none' ? [] : [...new Set(text.split(','))];
      return peers.every((peer) => known.includes(peer)) ? peers : expected(`some of ${known.join(',')}, or none`);
    });
}

const largeOption = (): Option =>
  new Option('--large <file>', 'the larger input (default: generated at ten times the scale)').argParser(input);
const triplesOption = (): Option =>
  new Option('--triples <file>', 'the input already without graph names').argParser(input);
const withWriteOptions = (command: Command): Command =>
  command
    .option('--updates <n>', 'triples to insert and then to delete, each in a request of its own', count, 1000)
    .option('--replacements <n>', 'graphs to replace, each with its own triples', count, 10_000);

const program = new Command('npm run bench --')
  .usage('[suite] [options]')
  .description('Measures riq, and the peers that are installed, over HTTP on loopback.')
  .addOption(
    new Option('--workload <shape>', 'one generated workload instead of both').choices(Object.keys(GENERATORS)),
  )
  .option('--scale <n>', 'the size of generated data, in about 100,000 quads', positive, 10)
  .option('--seed <n>', 'for generated data, shuffling and the mix of queries', count, 1)
  .option('--data <file>', 'N-Quads to use instead of generated data', input)
  .option('--queries <folder>', "queries to use instead of the workload's", input)
  .option('--only <list>', 'the only queries to run, with commas', names)
  .option('--skip <list>', 'queries to leave out, as QUERY or PEER:QUERY, with commas', names, [])
  .option('--runs <n>', 'warm runs of each query', count, 5)
  .option('--settle <seconds>', "leave each server idle after its first query, for its compiler's sake", positive, 4)
  .option('--budget <seconds>', 'start no further warm run of a query after this long', positive, 3)
  .option('--timeout <seconds>', 'give up on a query, and restart its server', positive, 30)
  .option('--memory <size>', 'for riq index', '2G')
  .addOption(
    new Option('--work <folder>', 'for data, stores and reports; a store is reused until its data or engine changes')
      .argParser(path)
      .default(path('riq-bench'), 'riq-bench'),
  )
  .option('--fresh', 'load again even if a store could be reused')
  .configureHelp({ showGlobalOptions: true })
  .helpCommand(false)
  .addHelpText('after', HELP)
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2));

/** The queries of the suites that are made for the generated crawl. */
const CRAWL_QUERIES: Record<string, Pick<Options, 'queries' | 'only'> | undefined> = {
  whole: { queries: queryFolder('whole') },
  constants: { queries: queryFolder('constants') },
  growth: { queries: queryFolder('whole') },
  groups: { only: ['lookup', 'one-page', 'values'] },
  'whole-updates': { queries: queryFolder('whole') },
};

function addSuite<T extends Options>(name: string, description: string, suite: Suite<T>): Command {
  const command = program.command(name, { isDefault: name === 'compare' }).description(description);
  return command.action(async () => {
    const options = command.optsWithGlobals<T>();
    // These suites read no queries, and only the crawl has long paths.
    if (['navigation', 'additions', 'files', 'text'].includes(name) && !options.workload) {
      Object.assign(options, { workload: 'crawl' });
    }
    const preset = CRAWL_QUERIES[name];
    if (preset && !options.workload && !options.data) Object.assign(options, { workload: 'crawl' });
    if (preset && !options.queries) {
      if (options.workload !== 'crawl') command.error(`error: for other data than the crawl, ${name} needs --queries`);
      Object.assign(options, { queries: preset.queries, only: options.only ?? preset.only });
    }
    if (!options.workload && !options.data !== !options.queries) {
      command.error('error: give --data and --queries together, or --workload for the one that is missing');
    }
    const premade = ['large', 'shuffled', 'triples'].find((flag) => flag in options);
    if (premade && !options.workload && !options.data) command.error(`error: --${premade} needs --data or --workload`);
    const sound = await runSuite(name, suite, options, command.getOptionValueSource('peers') === 'cli');
    process.exitCode = sound ? 0 : 1;
  });
}

addSuite('compare', 'loading, size, memory and query times beside the peers (the default)', compare).addOption(
  peersOption(Object.keys(PEERS)),
);
addSuite('whole', 'queries without GRAPH, on the union of all graphs and on one graph, beside the peers', wholeDataset)
  .addOption(triplesOption())
  .addOption(peersOption(Object.keys(PEERS)));
addSuite('constants', 'the same with queries that have new constants each time', newConstants)
  .option('--variants <n>', 'sets of constants for each query', count, 45)
  .addOption(triplesOption())
  .addOption(peersOption(Object.keys(PEERS)));
addSuite('growth', 'queries on the union at two sizes, and at the larger one with little memory', growth)
  .addOption(largeOption())
  .option('--cache <size>', 'for riq serve', '6G')
  .option('--small-cache <size>', 'the cache in the run with little memory', '512M')
  .option('--query-memory <size>', "a query's memory in that run", '256M');
addSuite('groups', 'look-ups in many small groups beside the default', groups).option(
  '--group-size <quads>',
  'for riq index',
  count,
  350,
);
addSuite('filters', 'time and bytes read with and without --no-filter: cold, warm and with a small cache', filters);
addSuite('scale', 'loading and query times at the usual size and at a larger one', scale)
  .addOption(largeOption())
  .option('--cache <size>', 'for riq serve', '512M');
addSuite('order', 'loading time and answers when the lines are shuffled', order).option(
  '--shuffled <file>',
  'the input already shuffled',
  input,
);
addSuite('files', 'loading time of the same quads as N-Quads, as many TriG files and as one', files)
  .option('--files <n>', 'the number of TriG files', count, 100)
  .option('--loads <n>', 'runs of each load', count, 3);
addSuite('one-graph', 'all data in the default graph and the queries without GRAPH, beside the peers', oneGraph)
  .addOption(triplesOption())
  .addOption(peersOption(['jena']));
addSuite('clients', 'many clients at once beside the peers, and one that reads slowly', clients)
  .option('--clients <n>', 'clients at once; a query that one engine skips or fails is left out for all', count, 64)
  .option('--seconds <n>', 'how long they keep asking', positive, 60)
  .option('--slow-query <name>', 'the query to read slowly, skipped or not (default: the largest result)')
  .option('--slow-seconds <n>', 'how long it is read slowly', positive, 20)
  .addOption(peersOption(['virtuoso']));
addSuite(
  'navigation',
  'shortest connections beside all that is reachable, and property paths beside the peers',
  navigation,
)
  .option('--predicate <iri>', 'the links to follow (default: one of the generated data)')
  .option('--start <iri>', 'where paths start (default: the node with the most links)')
  .option('--pairs <n>', 'connections to time, each to a node that the start reaches', count, 10)
  .addOption(triplesOption())
  .addOption(peersOption(Object.keys(PEERS)));
addSuite(
  'text',
  "text search: the index's cost, a rare word beside REGEX, and the best ten beside the peers",
  textSearch,
)
  .option('--loads <n>', 'runs of each load', count, 3)
  .addOption(peersOption(['virtuoso', 'fuseki']));
withWriteOptions(
  addSuite('updates', 'small updates, and query times before and after many graphs are replaced', updates),
);
withWriteOptions(addSuite('whole-updates', 'the same with queries on the union of all graphs', wholeUpdates));
addSuite('additions', 'the time to add a few quads, at the usual size and at a larger one', additions)
  .option('--quads <n>', 'in each addition', count, 1000)
  .addOption(largeOption());
addSuite(
  'published',
  'bytes, requests and times of queries on a web server, with an empty cache and once cached',
  published,
)
  .option('--delay <ms>', 'added to each request', count, 20)
  .option('--quads <n>', 'to add before publishing again', count, 1000)
  .option('--cache <size>', 'for riq serve', '4G');
addSuite('spark', 'loads and queries on Apache Spark at two sizes: the largest task, the shuffle and the driver', spark)
  .option('--master <url>', "Spark's master", 'local[2]')
  .option('--publish-to <url>', 'an s3:// prefix for the stores, which stay there (default: the work folder)')
  .option('--distributed <list>', 'the queries to run on Spark too, with commas', names, [])
  .addOption(largeOption());
addSuite('uploads', "a light query's times while large documents are uploaded, also with a small heap", uploads)
  .option('--megabytes <n>', 'the size of each document', positive, 50)
  .option('--heap <megabytes>', "the limit on the server's heap in the second round", count, 512)
  .option('--light-query <name>', 'the query to time', 'lookup');
program
  .command('pairs')
  .description('queries that a naive plan makes quadratic beside plain ones that mean the same, at two sizes')
  .action(async (_: unknown, command: Command) => {
    const options = command.optsWithGlobals<Options>();
    const riq = riqEngine(options.memory);
    mkdirSync(options.work, { recursive: true });
    process.exitCode = publish('pairs', `scale-${options.scale}`, await pairs(riq, options), [riq], options) ? 0 : 1;
  });

process.on('exit', killChildren);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(signal, () => process.exit(128 + constants.signals[signal]));
}
await program.parseAsync().catch((error: Error) => {
  progress(error.message);
  process.exit(1);
});
