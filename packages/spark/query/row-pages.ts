/** Rows on their way between tasks. They travel as pages that carry their own terms, so no id leaves its process. */
import {
  bufferAccount,
  columnsOf,
  encodePage,
  FIRST_VARIABLE,
  Page,
  pickRows,
  RowBuffer,
  TermSpace,
  type Batch,
  type Columns,
  type ReceivedRows,
  type Slot,
} from '../../engine/index.js';
import { BATCH_ROWS, rowNumbers, sortRows } from '../../storage/index.js';
import type { Channel, RecordFile } from '../cluster/records.js';

export interface RowPages {
  readonly rows: number;
  readonly pages: readonly Uint8Array[];
}

/** An exchange's channel has its number, and those count from 1. */
export const channelOf = (exchange: number): Channel<RowPages> => exchange;

/** Rows wait until there are so many, or their terms are so long, so that each receiver gets pages worth sending. */
const BUFFERED_ROWS = 2 ** 17;
const BUFFERED_BYTES = 2 ** 26;

export function receivedRows(file: RecordFile, exchange: number): ReceivedRows {
  let count = 0;
  for (const { rows } of file.read(channelOf(exchange))) count += rows;
  return {
    rows: count,
    *batches() {
      for (const { pages } of file.read(channelOf(exchange))) {
        for (const bytes of pages) {
          const words = new Int32Array(Math.ceil(bytes.length / 4));
          new Uint8Array(words.buffer).set(bytes);
          yield new Page(words).batchIn(new TermSpace(bufferAccount()));
        }
      }
    },
  };
}

export class RowSender {
  private buffer = new RowBuffer(new TermSpace(bufferAccount()), bufferAccount());
  private bytes = 0;

  /** `targetsOf` gets rows whose columns are those of `slots`, from `FIRST_VARIABLE` on. It gives the receiver of each. */
  constructor(
    private readonly slots: readonly Slot[],
    private readonly receivers: number,
    private readonly targetsOf: (rows: Batch) => Int32Array,
    private readonly send: (receiver: number, pages: RowPages) => void,
  ) {}

  add(batch: Batch): void {
    if (batch.length === 0) return;
    const { terms } = this.buffer;
    const known = terms.count;
    const columns: Columns = [];
    columnsOf(batch, this.slots).forEach((column, at) => (columns[FIRST_VARIABLE + at] = column));
    this.buffer.add({ ...batch, columns });
    for (let id = known + 1; id <= terms.count; id++) this.bytes += terms.lengthOf(id);
    if (this.buffer.length >= BUFFERED_ROWS || this.bytes >= BUFFERED_BYTES) this.flush();
  }

  flush(): void {
    const all = this.buffer.contents();
    if (all.length === 0) return;
    const { rows, offsets } = sortRows(rowNumbers(all.length), this.targetsOf(all), this.receivers);
    for (let receiver = 0; receiver < this.receivers; receiver++) {
      const own = rows.subarray(offsets[receiver], offsets[receiver + 1]);
      const pages: Uint8Array[] = [];
      for (let at = 0; at < own.length; at += BATCH_ROWS) {
        pages.push(encodePage(pickRows(all, own.subarray(at, at + BATCH_ROWS))));
      }
      if (own.length > 0) this.send(receiver, { rows: own.length, pages });
    }
    this.buffer = new RowBuffer(new TermSpace(bufferAccount()), bufferAccount());
    this.bytes = 0;
  }
}
