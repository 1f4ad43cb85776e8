/** Cuts the input into splits, each the work of one task: a range of a large file of lines, or some whole files. */
import { openText, readerOf, unpackFile } from '../../indexer/index.js';
import type { SegmentInfo } from '../../storage/index.js';
import { bytesFrom, type InputFile, type Search } from './input-files.js';

/** A reading is the number of a file, which scopes its blank node labels in all of its ranges. */
export type Split =
  | { readonly type: 'files'; readonly files: readonly InputFile[]; readonly firstReading: number }
  | LineSplit
  /** Stored segments, which are grouped anew with the addition. */
  | { readonly type: 'segments'; readonly segments: readonly SegmentInfo[] };

/** The lines that start from `start` to before `end`. */
export interface LineSplit {
  readonly type: 'lines';
  readonly file: InputFile;
  readonly reading: number;
  readonly syntax: 'nq' | 'nt';
  readonly start: number;
  readonly end: number;
  readonly isFirst: boolean;
  readonly linesBefore: number;
}

const LF = 0x0a;
const BYTE_ORDER_MARK = Buffer.from('\ufeff');
/** Other files than plain lines take about so many times as long for each of their bytes. */
const COST_OF_WHOLE_FILES = 8;
/** What a file costs beside its bytes. */
const FILE_BYTES = 2 ** 13;

/** The syntax and the start of the text, if the file is N-Quads or N-Triples as they are, in UTF-8. */
async function plainLinesOf(file: InputFile, search: Search): Promise<Pick<LineSplit, 'syntax' | 'start'> | undefined> {
  const reader = readerOf(bytesFrom(file, 0, search.s3));
  try {
    const opened = await unpackFile(reader, file.path, search.threads);
    if (opened.isPacked || opened.archive || opened.head.subarray(0, 4).some((byte) => byte === 0 || byte >= 0xfe))
      return undefined;
    const start = opened.head.subarray(0, 3).equals(BYTE_ORDER_MARK) ? 3 : 0;
    const { syntax } = await openText(opened, file.path, search.settings.syntax);
    return syntax === 'nq' || syntax === 'nt' ? { syntax, start } : undefined;
  } catch {
    // The task that reads the file meets the same fault, and knows whether to set the file aside.
    return undefined;
  } finally {
    await reader.close();
  }
}

export async function splitsOf(
  files: readonly InputFile[],
  firstReading: number,
  splitBytes: number,
  search: Search,
): Promise<Split[]> {
  const splits: Split[] = [];
  let open: { files: InputFile[]; bytes: number } | undefined;
  for (const [index, file] of files.entries()) {
    const reading = firstReading + index;
    const lines = file.size > splitBytes ? await plainLinesOf(file, search) : undefined;
    if (lines) {
      const step = Math.ceil(file.size / Math.ceil(file.size / splitBytes));
      for (let start = lines.start; start < file.size; start += step) {
        const isFirst = start === lines.start;
        splits.push({ type: 'lines', file, reading, ...lines, start, end: start + step, isFirst, linesBefore: 0 });
      }
      open = undefined;
      continue;
    }
    const bytes = (file.size + FILE_BYTES) * COST_OF_WHOLE_FILES;
    if (!open || open.bytes + bytes > splitBytes) {
      open = { files: [], bytes: 0 };
      splits.push({ type: 'files', files: open.files, firstReading: reading });
    }
    open.files.push(file);
    open.bytes += bytes;
  }
  return splits;
}

/** A split's lines. Each but the first starts after the first line feed from one byte before its start. */
export async function* linesOf({ file, start, end, isFirst }: LineSplit, s3: Search['s3']): AsyncIterable<Buffer> {
  let position = isFirst ? start : start - 1;
  let hasBegun = isFirst;
  for await (const piece of bytesFrom(file, position, s3)) {
    const last = piece.indexOf(LF, Math.max(end - 1 - position, 0));
    const own = last < 0 ? piece : piece.subarray(0, last + 1);
    const first: number = hasBegun ? 0 : own.indexOf(LF) + 1;
    if ((hasBegun ||= first > 0)) yield own.subarray(first);
    position += piece.length;
    if (last >= 0 || (!hasBegun && position >= end)) return;
  }
}
