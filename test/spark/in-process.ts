import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Executor } from '../../dist/spark/executor/executor.js';

const field = (record: Buffer, at: number) => record.readInt32LE(at * 4);
const onChannel = (records: Buffer[], channel: number) => records.filter((record) => field(record, 0) === channel);
const inPartition = (records: Buffer[], task: number) => records.filter((record) => field(record, 1) === task);

function recordsIn(path: string) {
  const [bytes, records] = [readFileSync(path), []];
  for (let at = 0; at < bytes.length; at += records.at(-1).length) {
    records.push(bytes.subarray(at, at + 24 + bytes.readInt32LE(at + 20)));
  }
  return records;
}

/**
 * Stands in for Spark where many small jobs would take too long on it. It runs the real tasks, and delivers their records
 * in reverse. With `repeats`, each task runs twice and every other receiver gets the second run's records, as after the
 * loss of an executor.
 */
export class InProcessScheduler {
  private readonly executor = new Executor();
  private readonly stages = new Map();

  constructor(private readonly repeats = false) {}

  async run({ stages, stage, channel, output }, onReport) {
    for (const each of stages) this.stages.set(each.number, { ...each });
    const outputs = await this.outputsOf(stage, onReport);
    writeFileSync(output, Buffer.concat(outputs.flatMap(([records]) => onChannel(records, channel)).reverse()));
  }

  /** Drops what the stages have kept, as the loss of their executors would. */
  lose() {
    for (const stage of this.stages.values()) stage.outputs = undefined;
  }

  forget() {
    this.stages.clear();
  }

  private async outputsOf(number: number, onReport) {
    const stage = this.stages.get(number);
    if (stage.outputs) return stage.outputs;
    const [common, ...seeds] = recordsIn(stage.seeds);
    const outputs = [];
    for (let task = 0; task < stage.tasks; task++) {
      const input = [common, ...inPartition(seeds, task)];
      for (const { stage: source, channel, isLocal } of stage.inputs) {
        const sent = (await this.outputsOf(source, onReport)).map((runs) =>
          onChannel(runs[task % runs.length], channel),
        );
        input.push(...(isLocal ? sent[task] : inPartition(sent.flat(), task)));
      }
      const runs = [await this.runTask(number, task, input.toReversed(), onReport)];
      if (this.repeats) runs.push(await this.runTask(number, task, input, onReport));
      outputs.push(runs);
    }
    return (stage.outputs = outputs);
  }

  private async runTask(stage: number, task: number, input: Buffer[], onReport) {
    const folder = mkdtempSync(join(tmpdir(), 'riq-task-'));
    try {
      writeFileSync(join(folder, 'input'), Buffer.concat(input));
      onReport(await this.executor.run({ stage, task, folder, cache: folder }));
      return recordsIn(join(folder, 'output'));
    } finally {
      rmSync(folder, { recursive: true });
    }
  }
}
