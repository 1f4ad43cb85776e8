// The N-Quads files that the benchmark makes. Lines pass through as Latin-1, which keeps any bytes as they are.
import { appendFileSync, createReadStream, createWriteStream, mkdirSync } from 'node:fs';
import { existsSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Random } from '../random.js';
import { progress } from '../report.js';
import { generateAddition, generateCrawl } from './generate-crawl.js';
import { generateLubm } from './generate-lubm.js';
import { pairData, type DatasetName } from './query-pairs.js';

export const GENERATORS = { lubm: generateLubm, crawl: generateCrawl };
export type Shape = keyof typeof GENERATORS;

const BUCKET_BYTES = 64 << 20;
const NODE = String.raw`<[^>]*>|_:[^ \t<"]*[^ \t<".]`;
const LITERAL = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"(?:@[\w-]+|\^\^<[^>]*>)?`;
const TRIPLE = new RegExp(String.raw`^[ \t]*(?:${NODE})[ \t]*<[^>]*>[ \t]*(?:${NODE}|${LITERAL})`);

/** The file gets its name only once it is whole, so one that exists can be trusted. */
async function write(
  path: string,
  parts: Iterable<string> | AsyncIterable<string>,
  encoding: BufferEncoding,
): Promise<void> {
  progress(`Writing ${path}`);
  await pipeline(parts, createWriteStream(`${path}.part`, { encoding, highWaterMark: 1 << 20 }));
  renameSync(`${path}.part`, path);
}

/** Batches of lines, without the empty ones. */
async function* linesOf(path: string): AsyncGenerator<string[]> {
  let rest = '';
  for await (const chunk of createReadStream(path, { encoding: 'latin1', highWaterMark: 4 << 20 })) {
    const lines = (rest + (chunk as string)).split(/[\r\n]+/);
    rest = lines.pop() ?? '';
    yield lines.filter(Boolean);
  }
  if (rest) yield [rest];
}

const joined = (lines: string[]): string => (lines.length > 0 ? `${lines.join('\n')}\n` : '');

/** Deals the lines into files that fit in memory, and shuffles each: every order is then equally likely. */
async function* shuffled(source: string, scratch: string, random: Random): AsyncGenerator<string> {
  const count = Math.ceil((statSync(source).size + 1) / BUCKET_BYTES);
  const buckets = Array.from({ length: count }, (_, index) => join(scratch, String(index)));
  for await (const lines of linesOf(source)) {
    const hands = buckets.map((): string[] => []);
    for (const line of lines) random.pick(hands).push(line);
    hands.forEach((hand, index) => appendFileSync(buckets[index], joined(hand), 'latin1'));
  }
  for (const bucket of buckets.filter(existsSync)) {
    const lines = readFileSync(bucket, 'latin1').split('\n').slice(0, -1);
    rmSync(bucket);
    for (let last = lines.length - 1; last > 0; last--) {
      const other = random.below(last + 1);
      [lines[last], lines[other]] = [lines[other], lines[last]];
    }
    yield joined(lines);
  }
}

async function* asTriples(source: string): AsyncGenerator<string> {
  for await (const lines of linesOf(source)) {
    // A line that is not a statement stays, for the loaders to judge.
    yield joined(lines.map((line) => TRIPLE.exec(line)?.[0].concat(' .') ?? line));
  }
}

export const isNewer = (path: string, source: string): boolean =>
  existsSync(path) && statSync(path).mtimeMs >= statSync(source).mtimeMs;

export async function generatedFile(folder: string, shape: Shape, scale: number, seed: number): Promise<string> {
  const path = join(folder, `${shape}-${scale}-seed${seed}.nq`);
  if (!existsSync(path)) await write(path, GENERATORS[shape](scale, seed), 'utf8');
  return path;
}

export async function additionFile(
  folder: string,
  number: number,
  { quads, scale, seed }: { quads: number; scale: number; seed: number },
): Promise<string> {
  const path = join(folder, `addition-${number}-of-${quads}-${scale}-seed${seed}.nq`);
  if (!existsSync(path)) await write(path, generateAddition(number, quads, scale, seed), 'utf8');
  return path;
}

export async function pairFile(folder: string, dataset: DatasetName, size: number): Promise<string> {
  const path = join(folder, `pairs-${dataset}-${size}.nq`);
  if (!existsSync(path)) await write(path, pairData(dataset, size), 'utf8');
  return path;
}

export async function shuffledFile(source: string, path: string, seed: number): Promise<string> {
  if (isNewer(path, source)) return path;
  const scratch = `${path}.buckets`;
  // An interrupted run may have left some.
  rmSync(scratch, { recursive: true, force: true });
  mkdirSync(scratch);
  try {
    await write(path, shuffled(source, scratch, new Random(seed)), 'latin1');
  } finally {
    rmSync(scratch, { recursive: true });
  }
  return path;
}

export async function oneGraphFile(source: string, path: string): Promise<string> {
  if (!isNewer(path, source)) await write(path, asTriples(source), 'latin1');
  return path;
}
