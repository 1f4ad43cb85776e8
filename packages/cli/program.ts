import { createRequire } from 'node:module';
import { Command, Option } from 'commander';
import type { GraphFormat, RowFormat } from '../rdf/index.js';
import { index } from './commands/index-command.js';
import { connect, path, trial } from './commands/navigation-commands.js';
import { prune } from './commands/prune-command.js';
import { publish } from './commands/publish-command.js';
import { explain, exportStore, query, stats } from './commands/read-commands.js';
import { backup, check } from './commands/safety-commands.js';
import { search } from './commands/search-command.js';
import { serve } from './commands/serve-command.js';
import { compact, update } from './commands/write-commands.js';
import { withIndexOptions, withTextIndex } from './options/index-options.js';
import {
  MEMORY_DEFAULT,
  withDiskCache,
  withLimits,
  withQuerySettings,
  withQueryText,
  withUnion,
} from './options/query-options.js';
import { withServeOptions } from './options/serve-options.js';
import {
  absoluteIri,
  absoluteIris,
  formatAmong,
  RESULT_FORMATS,
  seconds,
  size,
  wholeNumber,
} from './options/values.js';
import { say } from './output.js';

function withRowFormat(command: Command, formats: readonly (RowFormat | GraphFormat)[]): Command {
  const all = ['table', 'tsv', 'csv', 'json', ...formats] as const;
  const help = `${all.join(', ')} (default: table on a terminal and tsv elsewhere)`;
  return withLimits(command.option('--format <format>', help, formatAmong(all)));
}

const withGrace = (command: Command): Command =>
  command.option('--grace <seconds>', 'how long readers may go on with an old commit (default: 86400, a day)', seconds);

/** The commands that refuse a published store. */
const LOCAL_COMMANDS = ['update', 'compact', 'backup', 'publish'];

/** The commands and their options. Wrong usage throws, so that the caller sets the exit status. */
export function program(): Command {
  const manifest = createRequire(import.meta.url)('../../package.json') as { version: string; description: string };
  const riq = new Command('riq')
    .description(manifest.description)
    .version(manifest.version)
    .configureOutput({ writeErr: say, outputError: (text) => say(text.replace(/^error:/, 'riq:')) })
    .exitOverride();
  const command = (name: string, description: string): Command =>
    riq
      .command(name)
      .description(description)
      .option(
        '--store <dir>',
        `the store's folder${LOCAL_COMMANDS.includes(name) ? '' : ", or a published store's URL"}`,
        './riq-data',
      );

  withIndexOptions(command('index', 'create a store from RDF files, or add them to one')).action(index);

  withQueryText(command('query', 'answer a SPARQL query'))
    .option(
      '--format <format>',
      `${RESULT_FORMATS.join(', ')} (default: table on a terminal and tsv elsewhere; ttl for graphs)`,
      formatAmong(RESULT_FORMATS),
    )
    .action(query);

  withQueryText(command('explain', 'show which groups a query keeps and which branches it drops'))
    .option('--analyze', "also run it, and show each operator's estimated rows, actual rows and time")
    .option('--json', 'print JSON')
    .action(explain);

  withQuerySettings(
    command('update', 'change the data with SPARQL Update, all or nothing')
      .argument('[text]', 'the update; without it or --file, standard input')
      .option('--file <path>', 'read the update from a file')
      .option('--base <iri>', "resolve the update's relative IRIs against this", absoluteIri)
      .option('--memory <size>', `memory for parsing and indexing what LOAD fetches ${MEMORY_DEFAULT}`, size),
  ).action(update);

  withTextIndex(command('compact', 'regroup what updates have written, and free the space of deleted quads')).action(
    compact,
  );

  withRowFormat(command('search', 'find words in the string literals of all graphs, the best hit first'), [])
    .argument('<words...>', 'words, "phrases", prefix*, AND, OR and NOT')
    .option('--limit <count>', 'show only so many of the best hits (default: all)', wholeNumber(0))
    .action(search);

  withRowFormat(command('path', 'answer an RDFPath query with whole paths'), ['ttl', 'nt', 'nq', 'trig'])
    .argument('[text]', 'the query; without it or --file, standard input')
    .option('--file <path>', 'read the query from a file')
    .option('--within-graph', 'keep each path inside one graph')
    .option('--max-depth <hops>', 'cut off longer paths (default: 100)', wholeNumber(1))
    .option('--max-results <count>', "cut off a longer list (default: the query's limit, or 10000)", wholeNumber(1))
    .action(path);

  withRowFormat(command('connect', 'find a shortest connection between two nodes'), [])
    .argument('<from>', 'an IRI', absoluteIri)
    .argument('<to>', 'an IRI', absoluteIri)
    .option('--predicate <iri>', 'follow only this predicate; repeatable', absoluteIris)
    .addOption(
      new Option('--direction <way>', 'which way the triples point')
        .choices(['forward', 'backward', 'both'])
        .default('forward'),
    )
    .option('--within-graph', 'keep the connection inside one graph')
    .option('--max-depth <hops>', 'look no further', wholeNumber(1))
    .action(connect);

  withUnion(withRowFormat(command('trial', 'derive graphs with a TriAL-QL program'), ['ttl', 'nt', 'nq', 'trig']))
    .argument('[text]', 'the program; without it or --file, standard input')
    .option('--file <path>', 'read the program from a file')
    .option('--max-results <count>', 'cut off a longer list of triples', wholeNumber(1))
    .action(trial);

  withDiskCache(command('stats', 'count what the store holds')).option('--json', 'print JSON').action(stats);

  withDiskCache(command('export', 'write out every quad'))
    .option('--format <format>', 'nq or trig', formatAmong(['nq', 'trig']), 'nq')
    .action(exportStore);

  withDiskCache(command('check', 'read the whole store, and report any damage'))
    .option('--json', 'print JSON')
    .action(check);

  command('backup', 'copy the store, also while it is served and written to')
    .argument('<folder>', 'a new or empty folder, which then opens as a store')
    .action(backup);

  withGrace(
    command('publish', 'upload what is new to S3 or a folder, from where any number of readers can query it')
      .argument('<destination>', 's3://BUCKET/PREFIX, or a folder')
      .option('--prune', 'then remove the objects that no recent commit needs'),
  ).action(publish);

  withGrace(riq.command('prune'))
    .description("remove a published store's objects that no recent commit needs")
    .argument('<destination>', 's3://BUCKET/PREFIX, or a folder')
    .action(prune);

  withServeOptions(command('serve', 'serve the store as a SPARQL endpoint')).action(serve);

  riq
    .command('spark-executor', { hidden: true })
    .action(async () => (await import('./commands/spark-commands.js')).serveTasks());

  return riq;
}
