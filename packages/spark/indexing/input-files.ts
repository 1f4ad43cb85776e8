/** The files of a load, which the driver and the executors all reach: on a shared disk, or in S3. */
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { isUrl, RiqError } from '../../base/index.js';
import {
  cannotReadInput,
  findInputs,
  isAdmitted,
  isHidden,
  readerOf,
  type ByteReader,
  type Bzip2Threads,
  type PassedOver,
  type Settings,
} from '../../indexer/index.js';
import { bucketAt, type S3Settings } from '../../published/index.js';
import type { StoreFolder } from '../../storage/index.js';

export interface InputFile {
  /** Absolute, or an `s3://` URL. */
  readonly path: string;
  readonly size: number;
  readonly isNamed: boolean;
}

const FIRST_PIECE_BYTES = 2 ** 16;
const PIECE_BYTES = 2 ** 23;

async function objectAt(
  url: string,
  s3: S3Settings,
): Promise<{ bucket: Awaited<ReturnType<typeof bucketAt>>; key: string }> {
  const [, name, key] = /^s3:\/\/([^/]+)\/?(.*)$/is.exec(url) ?? [];
  if (!name) throw cannotReadInput(url, 'with --spark an input is a file, a folder or an s3:// URL');
  return { bucket: await bucketAt(name, s3, (_, cause) => cannotReadInput(url, cause)), key };
}

/** Fails if this machine does not see the file that the driver saw. */
export async function checkSameFile({ path, size }: InputFile): Promise<void> {
  if (isUrl(path) || (await stat(path).catch(() => undefined))?.size === size) return;
  const advice = 'an input must lie in S3 or on a disk that all machines share, and must not change';
  throw cannotReadInput(path, `on ${hostname()} it is missing or has another size, and ${advice}`);
}

/** The file from a position on. It is read only as far as it is taken. */
export async function* bytesFrom({ path, size }: InputFile, start: number, s3: S3Settings): AsyncIterable<Buffer> {
  if (!isUrl(path)) return void (yield* createReadStream(path, { start, highWaterMark: 2 ** 20 }));
  const { bucket, key } = await objectAt(path, s3);
  try {
    for (let at = start, most = FIRST_PIECE_BYTES; at < size; most = PIECE_BYTES) {
      const length = Math.min(most, size - at);
      const bytes = await bucket.getRange(key, { start: at, length });
      if (bytes?.length !== length) throw cannotReadInput(path, 'it has been changed or removed');
      at += length;
      yield bytes;
    }
  } finally {
    bucket.close();
  }
}

export interface Search {
  readonly settings: Settings;
  readonly s3: S3Settings;
  readonly folder: StoreFolder;
  readonly threads: Bzip2Threads;
  readonly passedOver: PassedOver;
}

/** An object, or else those below it, which are treated as a folder's files. */
async function findObjects(url: string, { s3, threads, passedOver }: Search): Promise<InputFile[]> {
  const { bucket, key } = await objectAt(url, s3);
  const root = `${url.slice(0, url.length - key.length).replace(/\/$/, '')}/`;
  const prefix = key.replace(/([^/])$/, '$1/');
  const files: InputFile[] = [];
  let isEmpty = true;
  try {
    for await (const { key: found, bytes: size } of bucket.keysStartingWith(key)) {
      if (found === key && key !== prefix) return [{ path: url, size, isNamed: true }];
      if (!found.startsWith(prefix) || found.endsWith('/')) continue;
      isEmpty = false;
      const file = { path: root + found, size, isNamed: false };
      const open = (): Promise<ByteReader> => Promise.resolve(readerOf(bytesFrom(file, 0, s3)));
      if (found.slice(prefix.length).split('/').some(isHidden)) passedOver.add(file.path);
      else if (await isAdmitted(file.path, open, threads, passedOver)) files.push(file);
    }
  } finally {
    bucket.close();
  }
  if (files.length > 0) return files;
  throw isEmpty
    ? cannotReadInput(url, 'there is no such object or folder')
    : passedOver.nothingIn(`The folder ${url}`, url);
}

export async function findFiles(paths: readonly string[], search: Search): Promise<InputFile[]> {
  const { settings, folder, passedOver } = search;
  const lists: InputFile[][] = [];
  for (const given of paths) {
    const found = isUrl(given)
      ? await findObjects(given, search)
      : await findInputs([given === '-' ? given : resolve(given)], settings, folder, passedOver);
    if (found.some(({ size }) => size === undefined)) {
      throw new RiqError('INVALID_OPTION', "Spark's executors cannot read standard input or a pipe: name files.");
    }
    lists.push(found as InputFile[]);
  }
  return lists.flat();
}
