import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { RiqError, systemCause } from '../base/index.js';

/** Far above what the parser takes. It only keeps a data file, given by mistake, from being read whole. */
const MAX_BYTES = 1 << 28;

/** No text in any of the languages looks like this. */
const FILE_NAME = /^[\w./\\-]+\.(?:rq|ru|sparql|trial|txt)$/i;

type Kind = 'query' | 'update' | 'program';

const ONE = { query: 'a query', update: 'an update', program: 'a program' };

async function readAll(input: AsyncIterable<Buffer>, name: string, kind: Kind): Promise<string> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of input) {
      if ((length += chunk.length) > MAX_BYTES) break;
      chunks.push(chunk);
    }
  } catch (error) {
    throw new RiqError('INPUT_UNREADABLE', `Cannot read the ${kind} from ${name}: ${systemCause(error)}.`);
  }
  if (length > MAX_BYTES) throw new RiqError('QUERY_TOO_LARGE', `The text in ${name} is too long to be ${ONE[kind]}.`);
  const bytes = Buffer.concat(chunks);
  if (!isUtf8(bytes)) throw new RiqError('QUERY_SYNTAX', `The ${kind} in ${name} is not valid UTF-8.`);
  return bytes.toString().replace(/^\uFEFF/, '');
}

/** The query or update from the argument, the file or standard input. */
export async function queryText(
  text: string | undefined,
  file: string | undefined,
  kind: Kind = 'query',
): Promise<string> {
  if (text !== undefined && file !== undefined) {
    throw new RiqError('INVALID_OPTION', `Give the ${kind} as an argument or with --file, not both.`);
  }
  if (text === '-' || file === '-') return readAll(process.stdin, 'standard input', kind);
  if (text !== undefined && FILE_NAME.test(text)) {
    throw new RiqError(
      'INVALID_OPTION',
      `The argument is the ${kind}'s own text. To read a file, give --file ${text}.`,
    );
  }
  if (text !== undefined) return text;
  if (file !== undefined) return readAll(createReadStream(file), file, kind);

  const piped = process.stdin.isTTY ? '' : await readAll(process.stdin, 'standard input', kind);
  if (piped.trim() !== '') return piped;
  throw new RiqError('INVALID_OPTION', `Give ${ONE[kind]} as an argument, with --file or on standard input.`);
}
