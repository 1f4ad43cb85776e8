/**
 * The set functions of SPARQL 1.1 section 18.5.1, as incremental accumulators: COUNT, SUM, AVG, MIN, MAX, SAMPLE and
 * GROUP_CONCAT.
 */
import {
  compareCodePoints,
  addDecimals,
  addIntegers,
  compareValues,
  durationValue,
  multiplyIntegers,
  NO_TIME,
  type DurationValue,
  type Integer,
  exactValue,
  floatingValue,
  floatOf,
  integerValue,
  isExact,
  lexicalOf,
  multiplyDecimals,
  stringValue,
  termOf,
  type ExactValue,
  type NumericValue,
  type Value,
} from '../../rdf/index.js';
import type { Aggregate } from '../algebra/algebra.js';
import { add } from './arithmetic.js';
import * as dates from './date-arithmetic.js';
import { addRepeatedly } from './repeated-addition.js';
import { append } from './string-functions.js';

/** The state of one aggregate for one group. Undefined stands for an error or an unbound variable. */
export interface Accumulator {
  /** `times` is 1 by default, and at least that. */
  add(value: Value | undefined, times?: number): void;
  result(): Value | undefined;
  /** Values, each with a number of times, that would bring a new accumulator to this state. */
  summary(): Summary;
}

type Summary = readonly (readonly [Value | undefined, number])[];

// Accumulators are classes, because closures would cost each of millions of groups its own functions.

const POWERS_OF_TEN = Array.from({ length: 16 }, (_, exponent) => Number(`1e${exponent}`));
const ZERO = integerValue(0);

class Count implements Accumulator {
  private count = 0;

  add(value: Value | undefined, times = 1): void {
    if (value !== undefined) this.count += times;
  }

  summary(): Summary {
    return [[ZERO, this.count]];
  }

  result(): Value {
    return integerValue(this.count);
  }
}

/** What adding the value so many times, one after another, makes of a total. */
function addTimes(total: Value, value: Value, times: number): Value | undefined {
  const once = add(total, value);
  if (!once || times === 1) return once;
  const addend = value as NumericValue;
  if (isExact(once)) {
    return add(once, exactValue(once.type, multiplyDecimals(addend as ExactValue, integerValue(times - 1))));
  }
  return once.type === 'double'
    ? floatingValue('double', addRepeatedly(once.number, addend.number, times - 1, Number))
    : floatingValue('float', addRepeatedly(once.number, floatOf(addend), times - 1, Math.fround));
}

/** Months and the rest are added apart, since on the way they may have opposite signs, which no duration has. */
class DurationSum {
  private months: Integer = 0;
  private milliseconds = NO_TIME;

  constructor(private subtype: DurationValue['subtype']) {}

  add({ subtype, months, milliseconds }: DurationValue, times: number): void {
    this.subtype = dates.commonSubtype(this.subtype, subtype);
    this.months = addIntegers(this.months, multiplyIntegers(months, times));
    this.milliseconds = addDecimals(this.milliseconds, multiplyDecimals(milliseconds, integerValue(times)));
  }

  result(): Value | undefined {
    return durationValue(this.subtype, this.months, this.milliseconds);
  }

  /** Two durations that add up to the sum. */
  parts(): Value[] {
    const { subtype } = this;
    return [durationValue(subtype, this.months, NO_TIME)!, durationValue(subtype, 0, this.milliseconds)!];
  }
}

/** Adds numbers, or durations. */
class Sum implements Accumulator {
  protected count = 0;
  private durations: DurationSum | undefined;
  /** While the total is exact and has few digits, `digits` and `scale` hold it as plain numbers. */
  private digits = 0;
  private scale = 0;
  private type: ExactValue['type'] = 'integer';
  private isPlain = true;
  /** The total once it is no longer plain. It is undefined after an error. */
  private total: Value | undefined;

  add(value: Value | undefined, times = 1): void {
    const isFirst = this.count === 0;
    this.count += times;
    if (value?.type === 'duration' && (isFirst || this.durations)) {
      (this.durations ??= new DurationSum(value.subtype)).add(value, times);
      this.isPlain = false;
      return;
    }
    this.durations = undefined;
    if (
      this.isPlain &&
      value &&
      isExact(value) &&
      typeof value.digits === 'number' &&
      value.scale < POWERS_OF_TEN.length
    ) {
      const scale = Math.max(this.scale, value.scale);
      const before = this.digits * POWERS_OF_TEN[scale - this.scale];
      const added = value.digits * POWERS_OF_TEN[scale - value.scale] * times;
      if (Math.abs(before) + Math.abs(added) <= Number.MAX_SAFE_INTEGER) {
        this.digits = before + added;
        this.scale = scale;
        if (value.type === 'decimal') this.type = 'decimal';
        return;
      }
    }
    const sum = this.sum();
    this.total = sum && value && addTimes(sum, value, times);
    this.isPlain = false;
  }

  result(): Value | undefined {
    return this.durations ? this.durations.result() : this.sum();
  }

  /** Zeros make up the count. */
  summary(): Summary {
    if (this.count === 0) return [];
    if (this.count === 1) return [[this.durations?.result() ?? this.sum(), 1]];
    const parts = this.durations?.parts() ?? [this.sum(), ZERO];
    const zero = this.durations ? dates.multiply(parts[0]!, ZERO) : ZERO;
    const summary: Summary = [
      [parts[0], 1],
      [parts[1], 1],
      [zero, this.count - 2],
    ];
    return summary.filter(([, times]) => times > 0);
  }

  private sum(): Value | undefined {
    return this.isPlain ? exactValue(this.type, { digits: this.digits, scale: this.scale }) : this.total;
  }
}

class Average extends Sum {
  override result(): Value | undefined {
    if (this.count === 0) return ZERO;
    const sum = super.result();
    return sum && dates.divide(sum, integerValue(this.count));
  }
}

class Extreme implements Accumulator {
  private best: Value | undefined;

  constructor(private readonly direction: -1 | 1) {}

  add(value: Value | undefined): void {
    const { best } = this;
    if (value === undefined || value === best) return;
    // Among equal values such as 1 and 1.0 the term decides, so that the order of the rows does not.
    const sign = best && (compareValues(value, best) || compareCodePoints(termOf(value), termOf(best)));
    if (sign === undefined || sign === this.direction) this.best = value;
  }

  result(): Value | undefined {
    return this.best;
  }

  summary(): Summary {
    return this.best ? [[this.best, 1]] : [];
  }
}

class Sample implements Accumulator {
  private sample: Value | undefined;

  add(value: Value | undefined): void {
    this.sample ??= value;
  }

  result(): Value | undefined {
    return this.sample;
  }

  summary(): Summary {
    return this.sample ? [[this.sample, 1]] : [];
  }
}

class GroupConcat implements Accumulator {
  /** Undefined after an error. */
  private text: string | undefined = '';
  private started = false;

  constructor(private readonly separator: string) {}

  add(value: Value | undefined, times = 1): void {
    for (let time = 0; time < times; time++) this.addOnce(value);
  }

  summary(): Summary {
    return this.started ? [[this.result(), 1]] : [];
  }

  private addOnce(value: Value | undefined): void {
    if (this.text === undefined || value === undefined || value.type === 'blank') this.text = undefined;
    else this.text = append(this.started ? append(this.text, this.separator) : '', lexicalOf(value));
    this.started = true;
  }

  result(): Value | undefined {
    return this.text === undefined ? undefined : stringValue(this.text);
  }
}

/** The caller removes duplicates for DISTINCT, and for `COUNT(*)` adds any value once a row. */
export function createAccumulator({ name, separator = ' ' }: Aggregate): Accumulator {
  switch (name) {
    case 'count':
      return new Count();
    case 'sum':
      return new Sum();
    case 'avg':
      return new Average();
    case 'min':
      return new Extreme(-1);
    case 'max':
      return new Extreme(1);
    case 'sample':
      return new Sample();
    case 'group_concat':
      return new GroupConcat(separator);
  }
}
