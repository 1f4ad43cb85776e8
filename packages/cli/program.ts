import { createRequire } from 'node:module';
import { Command, Option } from 'commander';
import type { GraphFormat, RowFormat } from '../rdf/index.js';
import { index } from './commands/index-command.js';
import { connect, path, trial } from './commands/navigation-commands.js';
import { explain, exportStore, query, stats } from './commands/read-commands.js';
import { backup, check } from './commands/safety-commands.js';
import { serve } from './commands/serve-command.js';
import { compact, update } from './commands/write-commands.js';
import {
  absoluteIri,
  absoluteIris,
  formatAmong,
  hostNames,
  inputSyntax,
  origins,
  rate,
  RESULT_FORMATS,
  seconds,
  size,
  sizeOrZero,
  urlPrefixes,
  wholeNumber,
} from './option-values.js';
import { say } from './output.js';

const withUnion = (command: Command): Command =>
  command.option('--union-default-graph', 'make the default graph the merge of all graphs');

const MEMORY_DEFAULT = '(default: 2G, or half of the usable memory if that is less)';

function withIdentity(command: Command): Command {
  return command
    .option('--remote-contact <text>', 'a URL or an email address for the User-Agent (default: $RIQ_CONTACT)')
    .option('--remote-credentials <path>', 'a file of lines "URL-PREFIX Bearer TOKEN" or "URL-PREFIX USER:PASSWORD"');
}

function withLimits(command: Command, defaultTimeout?: number): Command {
  return command
    .option('--no-filter', 'run on every group, without pruning')
    .option('--timeout <seconds>', 'fail a query that runs longer; 0 for no limit', seconds, defaultTimeout)
    .option('--cache <size>', 'memory for segments and filters (default: 1G, or a quarter of the usable memory)', size)
    .option('--query-memory <size>', 'memory that one query may hold (default: as for --cache)', size)
    .option('--query-spill <size>', 'disk that one query may take beyond that; 0 for none (default: 16G)', sizeOrZero)
    .option('--remote-timeout <seconds>', 'time for one reply to SERVICE or LOAD (default: 60)', seconds)
    .option('--remote-size <size>', 'size of one such reply, decompressed (default: 1G)', size);
}

const withQuerySettings = (command: Command, defaultTimeout?: number): Command =>
  withIdentity(withLimits(withUnion(command), defaultTimeout));

function withQueryText(command: Command): Command {
  return withQuerySettings(
    command
      .argument('[text]', 'the query; without it or --file, standard input')
      .option('--file <path>', 'read the query from a file')
      .option('--base <iri>', "resolve the query's relative IRIs against this", absoluteIri)
      .option('--default-graph <iri>', "replace the query's dataset, as FROM; repeatable", absoluteIris)
      .option('--named-graph <iri>', "replace the query's dataset, as FROM NAMED; repeatable", absoluteIris),
  );
}

function withNavigation(command: Command, formats: readonly (RowFormat | GraphFormat)[]): Command {
  const all = ['table', 'tsv', 'csv', 'json', ...formats] as const;
  const help = `${all.join(', ')} (default: table on a terminal and tsv elsewhere)`;
  return withLimits(command.option('--format <format>', help, formatAmong(all)));
}

/** The commands and their options. Wrong usage throws, so that the caller sets the exit status. */
export function program(): Command {
  const manifest = createRequire(import.meta.url)('../../package.json') as { version: string; description: string };
  const riq = new Command('riq')
    .description(manifest.description)
    .version(manifest.version)
    .configureOutput({ writeErr: say, outputError: (text) => say(text.replace(/^error:/, 'riq:')) })
    .exitOverride();
  const command = (name: string, description: string): Command =>
    riq.command(name).description(description).option('--store <dir>', "the store's folder", './riq-data');

  withIdentity(command('index', 'create a store from RDF files, or add them to one'))
    .argument('<inputs...>', 'files (also gzip, bzip2 or zstd), folders, or - for standard input')
    .option(
      '--format <format>',
      'nq, nt, trig, ttl, jsonld or rdfxml (default: by name, or else by content)',
      inputSyntax,
    )
    .option('--graph <iri>', 'the graph for triples that name none', absoluteIri)
    .option('--graph-per-file', 'put those triples into a graph named by the URL of their file')
    .option('--base <iri>', "resolve relative IRIs against this (default: each file's URL)", absoluteIri)
    .option('--skip-invalid', 'set bad lines aside in a rejects file, and load the rest')
    .option('--rejects <file>', "that file (default: a new one in the store's folder)")
    .option('--allow-remote', 'fetch the contexts that JSON-LD refers to')
    .option('--group-size <quads>', 'the size up to which graphs share a group (default: 131072)', wholeNumber(1))
    .option('--memory <size>', `memory that indexing may use ${MEMORY_DEFAULT}`, size)
    .option('--lsh-bands <k>', 'more bands connect less similar graphs (default: 4)', wholeNumber(1))
    .option('--lsh-rows <l>', 'more rows in a band connect only more similar graphs (default: 6)', wholeNumber(1))
    .option('--false-positive-rate <rate>', 'the rate for which filters are sized (default: 0.01)', rate)
    .action(index);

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

  command('compact', 'regroup what updates have written, and free the space of deleted quads').action(compact);

  withNavigation(command('path', 'answer an RDFPath query with whole paths'), ['ttl', 'nt', 'nq', 'trig'])
    .argument('[text]', 'the query; without it or --file, standard input')
    .option('--file <path>', 'read the query from a file')
    .option('--within-graph', 'keep each path inside one graph')
    .option('--max-depth <hops>', 'cut off longer paths (default: 100)', wholeNumber(1))
    .option('--max-results <count>', "cut off a longer list (default: the query's limit, or 10000)", wholeNumber(1))
    .action(path);

  withNavigation(command('connect', 'find a shortest connection between two nodes'), [])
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

  withUnion(withNavigation(command('trial', 'derive graphs with a TriAL-QL program'), ['ttl', 'nt', 'nq', 'trig']))
    .argument('[text]', 'the program; without it or --file, standard input')
    .option('--file <path>', 'read the program from a file')
    .option('--max-results <count>', 'cut off a longer list of triples', wholeNumber(1))
    .action(trial);

  command('stats', 'count what the store holds').option('--json', 'print JSON').action(stats);

  command('export', 'write out every quad')
    .option('--format <format>', 'nq or trig', formatAmong(['nq', 'trig']), 'nq')
    .action(exportStore);

  command('check', 'read the whole store, and report any damage').option('--json', 'print JSON').action(check);

  command('backup', 'copy the store, also while it is served and written to')
    .argument('<folder>', 'a new or empty folder, which then opens as a store')
    .action(backup);

  withQuerySettings(command('serve', 'serve the store as a SPARQL endpoint'), 60)
    .option('--port <port>', 'the port; 0 picks a free one', wholeNumber(0, 65_535), 7878)
    .option('--host <host>', 'the address to listen on', '127.0.0.1')
    .option('--allow-updates', 'let clients change the data; beyond loopback, this needs a token')
    .addOption(
      new Option('--max-upload <size>', 'the largest body that /store takes').argParser(size).default(2 ** 30, '1G'),
    )
    .option('--memory <size>', `memory for parsing and indexing uploads, and for compaction ${MEMORY_DEFAULT}`, size)
    .option('--backup-folder <dir>', 'let the admin page make backups, each in a new folder below this one')
    .option('--workers <count>', 'threads that run queries (default: one for each core, up to 8)', wholeNumber(1))
    .option('--max-queries <count>', 'queries that run at once; four times as many may wait', wholeNumber(1), 32)
    .option('--allow-host <name>', 'a further name by which clients may call the server; repeatable', hostNames)
    .option('--allow-remote <prefix>', 'let SERVICE and LOAD reach the URLs that start so; repeatable', urlPrefixes)
    .option('--token-file <path>', 'demand the bearer token in this file (default: $RIQ_TOKEN, if it is set)')
    .addOption(
      new Option('--cors [origin]', 'let the pages of an origin read; repeatable').preset('*').argParser(origins),
    )
    .addOption(
      new Option('--log-level <level>', 'warn leaves out the line for each request')
        .choices(['error', 'warn', 'info'])
        .default('info'),
    )
    .action(serve);

  return riq;
}
