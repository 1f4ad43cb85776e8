/** Reads one split into chunks, which stay on this executor, and sends the sketches of their graphs on. */
import { Readable } from 'node:stream';
import { errorToRecord, isUrl, RiqError } from '../../base/index.js';
import {
  DocumentParser,
  fileIri,
  InputReader,
  overlapByGraphs,
  PassedOver,
  readerOf,
  type Spilled,
} from '../../indexer/index.js';
import type { S3Settings } from '../../published/index.js';
import type { Task } from '../executor/task.js';
import { CHUNKS, chunksOf, REPORT, SKETCHES, SPLIT, type ReadSummary, type Reject } from './channels.js';
import { GraphSketches } from './graph-sketches.js';
import { bytesFrom, checkSameFile, type InputFile } from './input-files.js';
import { localRun, type LoadSettings } from './local-run.js';
import { linesOf, type Split } from './splits.js';

export interface ReadSettings extends LoadSettings {
  readonly s3: S3Settings;
  /** The texts of `--context`, by URL. */
  readonly copies: ReadonlyMap<string, string>;
  readonly hasManyFiles: boolean;
  /** The number of the stage's first split among those of the load. */
  readonly firstSplit: number;
  readonly sketchPartitions: number;
}

const REJECTS_PER_RECORD = 1024;

/** It keeps what it is told as it was said, for the driver's own list. */
class PassedOverHere extends PassedOver {
  readonly added: ReadSummary['passedOver'][number][] = [];

  override add(file: string, remark?: string): void {
    super.add(file, remark);
    this.added.push([file, remark]);
  }
}

const filesOf = (split: Split): readonly InputFile[] =>
  split.type === 'files' ? split.files : split.type === 'lines' ? [split.file] : [];

export async function readSplit(settings: ReadSettings, task: Task): Promise<void> {
  const { s3, copies } = settings;
  const [split] = task.input.all(SPLIT);
  const { snapshot, reader } = await task.open();
  const objects = filesOf(split).filter(({ path }) => isUrl(path));
  const streams = new Map(objects.map((file) => [file.path, Readable.from(bytesFrom(file, 0, s3))]));
  const run = localRun(settings, task, { reader, streams });
  const { pool } = run;
  const { spill } = pool.local;

  const sketches = new GraphSketches();
  const releases: Promise<void>[] = [];
  let [quads, documents, lines] = [0, 0, 0];
  function add(spilled: Spilled): void {
    for (const chunk of spill.read(spilled)) sketches.add(chunk);
    task.send(CHUNKS, task.number, chunksOf(spill, spilled));
    quads += spilled.quads;
    releases.push(spill.release([spilled]));
  }
  const rejected: Reject[] = [];
  const sendRejects = (): void => task.send(REPORT, 0, { rejects: rejected.splice(0) });
  const reject = (each: Reject): void => void (rejected.push(each) === REJECTS_PER_RECORD && sendRejects());
  const [parser, passedOver] = [new DocumentParser(), new PassedOverHere()];
  const input = new InputReader(run.settings, {
    ...{ folder: task.folder, pool, parser, passedOver, copies, census: { add }, onRead: () => undefined },
    rejects: {
      add: (file, fault, text) => reject({ file, fault, text: Uint8Array.from(text) }),
      addFile: (file, error) => reject({ file, broken: errorToRecord(error) }),
    },
  });

  try {
    for (const file of filesOf(split)) await checkSameFile(file);
    if (split.type === 'segments') {
      for (const info of split.segments) add(pool.local.unpack(info));
    } else if (split.type === 'lines') {
      const [{ path: file }, { syntax, linesBefore, reading }] = [split.file, split];
      const range = { file, url: fileIri(file), syntax, linesBefore, reader: readerOf(linesOf(split, s3)) };
      [lines, documents] = [await input.readLines(range, reading), Number(split.isFirst)];
    } else {
      // With a size, a zip archive would be opened by its path.
      const inputs = split.files.map((file) => (isUrl(file.path) ? { ...file, size: undefined } : file));
      ({ documents } = await input.read(inputs, split.firstReading, settings.hasManyFiles));
    }
  } catch (error) {
    // A fault of the input is a result: trying again would not help, and the first in the input's order is to be told.
    if (!(error instanceof RiqError) || !error.place.file) throw error;
    return task.send(REPORT, 0, { error: errorToRecord(error) });
  } finally {
    await Promise.all([parser.close(), ...releases]);
  }
  sendRejects();

  sketches.partitioned(settings.firstSplit + task.number, settings.sketchPartitions).forEach((rows, partition) => {
    if (rows.length > 0) task.send(SKETCHES, partition, rows);
  });
  const names = split.type === 'segments' ? [] : [sketches.graphs];
  const { merged, sharing, filled } = await overlapByGraphs(snapshot, names, run.census.groupSize, reader);
  const touched = { merged: merged.map(({ id }) => id), sharing: sharing.map(({ id }) => id), filled };
  task.send(REPORT, 0, { summary: { quads, documents, lines, passedOver: passedOver.added, ...touched } });
}
