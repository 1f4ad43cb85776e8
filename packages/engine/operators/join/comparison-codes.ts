/**
 * The codes by which a comparison join finds candidates in a table on disk. A number, a date or a boolean has a code in
 * the order of its value, and any other term a hash. Codes collide, so the real comparison decides.
 */
import { mix } from '../../../base/index.js';
import { keyMargin, type Term } from '../../../rdf/index.js';
import { newColumn } from '../../../storage/index.js';
import type { Batch } from '../../runtime/batch.js';
import type { QueryRun } from '../../runtime/query-run.js';
import type { JoinCondition } from './join-keys.js';
import { MAX_CODE, type CodeRanges, type Coding } from './spilled-table.js';

const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);

/** The bits of the nearest float, with those of a negative one turned round so that all ascend. */
function codeOfKey(key: number): number {
  float[0] = key;
  const bits = float[0] === 0 ? 0 : floatBits[0];
  return (bits ^ ((bits >> 31) | (1 << 31))) >>> 1;
}

function codeOfTerm(term: Term): number {
  let hash = 0;
  for (let at = 0; at < term.length; at++) hash = mix(hash + term.charCodeAt(at));
  return hash >>> 1;
}

export function codingOf({ build }: JoinCondition, run: QueryRun): Coding {
  const codesOf = (batch: Batch): Int32Array =>
    newColumn(batch.length).map((_, row) => {
      const key = build.keyAt({ batch, run, row });
      return typeof key === 'object' ? codeOfKey(key.key) : codeOfTerm(key ?? '');
    });
  return { name: build.text, codesOf };
}

/** A row whose operand is an error gets an empty range. */
export function codeRangesOf(condition: JoinCondition, batch: Batch, run: QueryRun): CodeRanges {
  const { probe, isEquality, isLower, isUpper } = condition;
  const [lows, highs] = [newColumn(batch.length), newColumn(batch.length).fill(MAX_CODE)];
  for (let row = 0; row < batch.length; row++) {
    const key = probe.keyAt({ batch, run, row });
    if (key === undefined) {
      highs[row] = -1;
    } else if (typeof key === 'string') {
      if (isEquality) lows[row] = highs[row] = codeOfTerm(key);
    } else {
      const margin = keyMargin(key.family, key.key);
      if (isLower && margin < Infinity) lows[row] = codeOfKey(key.key - margin);
      if (isUpper && margin < Infinity) highs[row] = codeOfKey(key.key + margin);
    }
  }
  return { lows, highs };
}
