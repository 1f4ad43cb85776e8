/** What riq asks of Spark. The messages are JSON, and records travel in files. */

/** Tasks that do the same work, each on one partition of the stage's inputs. */
export interface StageMessage {
  readonly number: number;
  readonly name: string;
  readonly tasks: number;
  /** The file of the records that come from the driver. */
  readonly seeds: string;
  /** A local input is not shuffled: a task gets what the sender of its own number has sent. */
  readonly inputs: readonly { readonly stage: number; readonly channel: number; readonly isLocal: boolean }[];
  /** Whether its records are read more than once. */
  readonly isKept: boolean;
}

/** Defines further stages, runs what one of them needs, and writes the records of one of its channels to a file. */
export interface JobMessage {
  readonly stages: readonly StageMessage[];
  readonly stage: number;
  readonly channel: number;
  readonly output: string;
}

/** What an executor is asked, and what it answers. Its folder has the file `input`, and gets the file `output`. */
export interface TaskRequest {
  readonly stage: number;
  readonly task: number;
  readonly folder: string;
  /** A folder that lasts as long as the application, and that the executor's processes share. */
  readonly cache: string;
}

export interface TaskReport {
  readonly stage: number;
  readonly task: number;
  readonly seconds: number;
  /** The bytes of records, before Spark compresses them. Those that it sent are by channel. */
  readonly bytesReceived: number;
  readonly bytesSent: Readonly<Record<number, number>>;
  /** The most resident memory that its process has had. */
  readonly memory: number;
}

export interface Scheduler {
  /** A task that runs twice may be reported twice. */
  run(job: JobMessage, onReport: (report: TaskReport) => void, signal?: AbortSignal): Promise<void>;
  /** Drops all stages, with the records that they keep. */
  forget(): void;
}
