/** IN and NOT IN over constants, as look-ups in hash sets that keep the meaning of SPARQL's `=`. */
import {
  floatOf,
  formatDecimal,
  isExact,
  isNumeric,
  isTemporal,
  termOf,
  type ExactValue,
  type Term,
  type Value,
} from '../../rdf/index.js';
import { equals } from './comparison.js';

/** A hash key that is the same for equal values, whatever their scales. */
function exactKey(value: ExactValue): number | string {
  if (value.scale === 0 && typeof value.digits === 'number') return value.digits;
  const text = formatDecimal(value);
  return Number.isSafeInteger(value.number) && !text.includes('.') ? value.number : text;
}

const isOfTime = (value: Value): boolean => isTemporal(value) || value.type === 'duration';

/**
 * Answers `value = a || value = b || …` by look-up. An undefined member stands for an error.
 * Equality of numbers is not transitive, so they are kept once for each type that they may be promoted to.
 */
export function valueSet(members: readonly (Value | undefined)[]): (value: Value) => boolean | undefined {
  const terms = new Set<Term>();
  const exacts = new Set<number | string>();
  const exactsAsFloats = new Set<number>();
  const exactsAsDoubles = new Set<number>();
  const floats = new Set<number>();
  const doubles = new Set<number>();
  const times: Value[] = [];
  // Once the look-up has missed, all members of a type give the same answer, false or an error, so one speaks for all.
  const samples = new Map<string, Value>();

  for (const member of members) {
    if (member === undefined) continue;
    samples.set(member.type === 'boolean' ? String(member.truth) : member.type, member);
    if (isExact(member)) {
      exacts.add(exactKey(member));
      exactsAsFloats.add(floatOf(member));
      exactsAsDoubles.add(member.number);
    } else if (isNumeric(member)) {
      if (!Number.isNaN(member.number)) (member.type === 'float' ? floats : doubles).add(member.number);
    } else {
      terms.add(termOf(member));
      if (isOfTime(member)) times.push(member);
    }
  }

  function found(value: Value): boolean {
    if (!isNumeric(value)) return terms.has(termOf(value));
    if (doubles.has(value.number)) return true;
    if (isExact(value)) return exacts.has(exactKey(value)) || (floats.size > 0 && floats.has(floatOf(value)));
    return floats.has(value.number) || (value.type === 'float' ? exactsAsFloats : exactsAsDoubles).has(value.number);
  }

  const hasError = members.includes(undefined);
  const rivals = [...samples.values()];
  // Time zones make an instant equal to other terms, and comparable with only some. Durations have many forms too.
  const rivalsOfTimes = [...times, ...rivals];
  return (value) => {
    if (found(value)) return true;
    let failed = hasError;
    for (const rival of isOfTime(value) ? rivalsOfTimes : rivals) {
      const equal = equals(value, rival);
      if (equal) return true;
      failed ||= equal === undefined;
    }
    return failed ? undefined : false;
  };
}
