import { type Command, Option } from 'commander';
import { MEMORY_DEFAULT, withQuerySettings } from './query-options.js';
import { hostNames, origins, seconds, size, urlPrefixes, wholeNumber } from './values.js';

export function withServeOptions(command: Command): Command {
  return withQuerySettings(command, 60)
    .option('--port <port>', 'the port; 0 picks a free one', wholeNumber(0, 65_535), 7878)
    .option('--host <host>', 'the address to listen on', '127.0.0.1')
    .option('--allow-updates', 'let clients change the data; beyond loopback, this needs a token')
    .option('--lenient-graphs', 'let CREATE of a graph that exists, and DROP or CLEAR of a missing one, succeed')
    .addOption(
      new Option('--max-upload <size>', 'the largest body that /store takes').argParser(size).default(2 ** 30, '1G'),
    )
    .option('--memory <size>', `memory for parsing and indexing uploads, and for compaction ${MEMORY_DEFAULT}`, size)
    .option(
      '--refresh <seconds>',
      'how often to look for a new commit of a published store; 0 for never (default: 2)',
      seconds,
    )
    .option('--backup-folder <dir>', 'let the admin page make backups, each in a new folder below this one')
    .option('--workers <count>', 'threads that run queries (default: one for each core, up to 8)', wholeNumber(1))
    .option('--max-queries <count>', 'queries that run at once; four times as many may wait', wholeNumber(1), 32)
    .option('--allow-host <name>', 'a further name by which clients may call the server; repeatable', hostNames)
    .option('--allow-remote <prefix>', 'let SERVICE and LOAD reach the URLs that start so; repeatable', urlPrefixes)
    .option('--token-file <path>', 'demand the token in this file (default: $RIQ_TOKEN, if it is set)')
    .option('--write-token-file <path>', 'let only the token in this file write (default: $RIQ_WRITE_TOKEN)')
    .addOption(
      new Option('--cors [origin]', 'let the pages of an origin read; repeatable').preset('*').argParser(origins),
    )
    .addOption(
      new Option('--log-level <level>', 'warn leaves out the line for each request')
        .choices(['error', 'warn', 'info'])
        .default('info'),
    );
}
