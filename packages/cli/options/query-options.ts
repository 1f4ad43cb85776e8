/** The options that several commands share. */
import type { Command } from 'commander';
import { readPrefixes } from '../prefixes-file.js';
import { absoluteIri, absoluteIris, seconds, size, sizeOrZero } from './values.js';
import type { SparkFlags } from '../query-settings.js';

export const withUnion = (command: Command): Command =>
  command.option('--union-default-graph', 'make the default graph the merge of all graphs');

export const MEMORY_DEFAULT = '(default: 2G, or half of the usable memory if that is less)';

export function withSpark(command: Command): Command {
  return command
    .option(
      '--spark <master>',
      'run on Apache Spark, with a published store: local[2], spark://HOST:7077, yarn, k8s://URL',
    )
    .option('--figures <file>', "with --spark, write each stage's tasks, times, bytes and memory there, as JSON")
    .hook('preAction', (given) => {
      const { spark, figures } = given.opts<SparkFlags>();
      if (figures !== undefined && spark === undefined) given.error('error: --figures needs --spark');
    });
}

export function withIdentity(command: Command): Command {
  return command
    .option('--remote-contact <text>', 'a URL or an email address for the User-Agent (default: $RIQ_CONTACT)')
    .option('--remote-credentials <path>', 'a file of lines "URL-PREFIX Bearer TOKEN" or "URL-PREFIX USER:PASSWORD"');
}

const morePrefixes = (path: string, earlier: Record<string, string> | undefined): Record<string, string> => ({
  ...earlier,
  ...readPrefixes(path),
});

/** For the commands that can read a published store. */
export function withDiskCache(command: Command): Command {
  return withIdentity(command)
    .option('--cache-dir <dir>', 'where what is fetched from a published store is kept (default: ~/.cache/riq)')
    .option('--cache-disk <size>', 'the most that is kept there (default: 10G)', size);
}

export function withLimits(command: Command, defaultTimeout?: number): Command {
  return withDiskCache(command)
    .option('--prefixes <file>', 'predeclare the PREFIX or @prefix lines of any file; repeatable', morePrefixes)
    .option('--no-filter', 'run on every group, without pruning')
    .option('--timeout <seconds>', 'fail a query that runs longer; 0 for no limit', seconds, defaultTimeout)
    .option('--cache <size>', 'memory for segments and filters (default: 1G, or a quarter of the usable memory)', size)
    .option('--query-memory <size>', 'memory that one query may hold (default: as for --cache)', size)
    .option('--query-spill <size>', 'disk that one query may take beyond that; 0 for none (default: 16G)', sizeOrZero)
    .option('--remote-timeout <seconds>', 'time for one reply to SERVICE or LOAD (default: 60)', seconds)
    .option('--remote-size <size>', 'size of one such reply, decompressed (default: 1G)', size);
}

export const withQuerySettings = (command: Command, defaultTimeout?: number): Command =>
  withLimits(withUnion(command), defaultTimeout);

export function withQueryText(command: Command): Command {
  return withQuerySettings(
    withSpark(command)
      .argument('[text]', 'the query; without it or --file, standard input')
      .option('--file <path>', 'read the query from a file')
      .option('--base <iri>', "resolve the query's relative IRIs against this", absoluteIri)
      .option('--default-graph <iri>', "replace the query's dataset, as FROM; repeatable", absoluteIris)
      .option('--named-graph <iri>', "replace the query's dataset, as FROM NAMED; repeatable", absoluteIris),
  );
}
