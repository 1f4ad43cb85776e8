import type { Command } from 'commander';
import { MEMORY_DEFAULT, withIdentity, withSpark } from './query-options.js';
import { absoluteIri, contextCopies, inputSyntax, rate, size, wholeNumber } from './values.js';

/** With neither flag, a store stays as it was last told. */
export const withTextIndex = (command: Command): Command =>
  command
    .option('--text-index', 'store an index for text search (default, unless the store was told otherwise)')
    .option('--no-text-index', 'store none, now and in later writes; searches are then slower');

export function withIndexOptions(command: Command): Command {
  return withTextIndex(withSpark(withIdentity(command)))
    .argument(
      '<inputs...>',
      'files (also gzip, bzip2, zstd or xz), folders, zip or tar archives, or - for standard input',
    )
    .option(
      '--format <format>',
      'nq, nt, trig, ttl, jsonld or rdfxml (default: by name, or else by content)',
      inputSyntax,
    )
    .option('--graph <iri>', 'the graph for triples that name none', absoluteIri)
    .option('--graph-per-file', 'put those triples into a graph named by the URL of their file')
    .option('--base <iri>', "resolve relative IRIs against this (default: each file's URL)", absoluteIri)
    .option('--skip-invalid', 'set bad lines and broken files aside, and load the rest')
    .option('--rejects <file>', "where to list them (default: a new one in the store's folder)")
    .option('--allow-remote', 'fetch the contexts that JSON-LD refers to')
    .option('--context <url=file>', 'a local copy of a JSON-LD context (repeatable)', contextCopies)
    .option('--group-size <quads>', 'the size up to which graphs share a group (default: 131072)', wholeNumber(1))
    .option('--memory <size>', `memory that indexing may use ${MEMORY_DEFAULT}`, size)
    .option('--lsh-bands <k>', 'more bands connect less similar graphs (default: 4)', wholeNumber(1))
    .option('--lsh-rows <l>', 'more rows in a band connect only more similar graphs (default: 6)', wholeNumber(1))
    .option('--false-positive-rate <rate>', 'the rate for which filters are sized (default: 0.01)', rate);
}
