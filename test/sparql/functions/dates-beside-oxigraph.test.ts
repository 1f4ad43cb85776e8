/** Seeded random expressions on dates, times and durations, in riq and in Oxigraph. Each kind of difference has its reason. */
import oxigraph from 'oxigraph';
import { expect, test } from 'vitest';
import { fromRdfJs, isTemporal, valueOf, XSD, type DurationValue, type Value } from '../../../packages/rdf/index.js';
import { equals } from '../../../packages/sparql/index.js';
import { seededDice } from '../../property/dice.js';
import { expressionOf, show } from './evaluate-text.js';

const CASES = Number(process.env.RIQ_CASES ?? 5000);
const dice = seededDice(Number(process.env.RIQ_SEED ?? 1));

const two = (least: number, most: number) => String(dice.between(least, most)).padStart(2, '0');
const year = () => dice.pick(['2024', '2024', '2023', '2000', '1900', '1969', '0001', '0000', '-0044', '12024']);
const day = () => (dice.chance(0.5) ? dice.pick(['01', '28']) : two(1, 28));
const date = () => `${year()}-${dice.chance(0.3) ? dice.pick(['01-31', '12-31', '03-30']) : `${two(1, 12)}-${day()}`}`;
const fraction = () => dice.pick(['', '', '.5', '.001', '.123456']);
const time = () =>
  dice.chance(0.1) ? dice.pick(['00:00:00', '24:00:00']) : `${two(0, 23)}:${two(0, 59)}:${two(0, 59)}${fraction()}`;
const zone = () => dice.pick(['', '', 'Z', 'Z', '+00:00', '+01:00', '-05:00', '+05:30', '+14:00', '-14:00']);
const sign = () => dice.pick(['', '', '-']);
const months = () => dice.pick([`${dice.between(0, 30)}M`, `${dice.between(0, 3)}Y`, `1Y${dice.between(0, 14)}M`]);
const days = () =>
  dice.pick([
    `${dice.between(0, 400)}D`,
    `T${dice.between(0, 50)}H`,
    `1DT${dice.between(0, 99)}M${dice.between(0, 99)}${fraction()}S`,
  ]);

const FORMS = {
  dateTime: () => `${date()}T${time()}${zone()}`,
  date: () => date() + zone(),
  time: () => time() + zone(),
  gYear: () => year() + zone(),
  gYearMonth: () => `${year()}-${two(1, 12)}${zone()}`,
  gMonthDay: () => `--${two(1, 12)}-${day()}${zone()}`,
  gMonth: () => `--${two(1, 12)}${zone()}`,
  gDay: () => `---${day()}${zone()}`,
  duration: () => `${sign()}P${dice.pick([months(), days(), months() + days()])}`,
  dayTimeDuration: () => `${sign()}P${days()}`,
  yearMonthDuration: () => `${sign()}P${months()}`,
};
const TYPES = Object.keys(FORMS);
const INSTANTS = ['dateTime', 'date', 'time'];
const DURATIONS = TYPES.filter((type) => /duration/i.test(type));

const literal = (type: string) => `"${FORMS[type]()}"^^xsd:${type}`;

interface Case {
  readonly operator: string;
  readonly operands: readonly string[];
}

function randomCase(): Case {
  const [type, instant] = [dice.pick(TYPES), dice.pick(INSTANTS)];
  const of = (operators: string, ...operands: string[]) => ({ operator: dice.pick(operators.split(' ')), operands });
  const offset = () =>
    `"${dice.pick(['PT0S', 'PT2H', '-PT10H', 'PT5H30M', 'PT14H', 'PT15H', 'PT1S'])}"^^xsd:dayTimeDuration`;
  return dice.weighted(
    [4, () => of('< <= > >= = !=', literal(type), literal(type))],
    [1, () => of('< > = !=', literal(type), literal(dice.pick(TYPES)))],
    [2, () => of('< > = + -', literal(dice.pick(DURATIONS)), literal(dice.pick(DURATIONS)))],
    [3, () => of('-', literal(instant), literal(dice.chance(0.85) ? instant : dice.pick(INSTANTS)))],
    [5, () => of('+ -', literal(instant), literal(dice.pick(DURATIONS)))],
    [2, () => of('YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ', literal(type))],
    [2, () => of('ADJUST', literal(instant), offset())],
    [2, () => of(`xsd:${dice.pick([...TYPES, 'string'])}`, literal(type))],
    [1, () => of(`xsd:${type}`, `"${FORMS[dice.chance(0.7) ? type : dice.pick(TYPES)]()}"`)],
  );
}

const textOf = ({ operator, operands }: Case) =>
  /^\w/.test(operator) ? `${operator}(${operands.join(', ')})` : operands.join(` ${operator} `);

interface Difference extends Case {
  readonly values: readonly Value[];
  readonly ours: Value | undefined;
  readonly theirs: Value | undefined;
}

const isDuration = (value: Value): value is DurationValue => value.type === 'duration';
const zonesDiffer = ([a, b]: readonly Value[]) => isTemporal(a) && isTemporal(b) && (a.zone === '') !== (b.zone === '');
const millisecondsOf = ({ milliseconds: { digits, scale } }: DurationValue) => Number(digits) / 10 ** scale;

/** JavaScript's calendar as a third opinion: the milliseconds of a date or time after a duration, in its own zone. */
function shiftedByDate(start, duration: DurationValue, sign: number) {
  const clock = new Date(0);
  clock.setUTCFullYear(start.year, start.month + sign * Number(duration.months), 0);
  clock.setUTCDate(Math.min(start.day, clock.getUTCDate()));
  clock.setUTCHours(start.hour, start.minute, start.second);
  return clock.getTime() + Number(`0.${start.fraction}0`) * 1000 + sign * millisecondsOf(duration);
}

function agreesWithDate({ operator, values: [start, duration], ours }: Difference) {
  if (!ours || !isTemporal(ours) || !isDuration(duration)) return false;
  const [expected, actual] = [
    shiftedByDate(start, duration, operator === '+' ? 1 : -1),
    shiftedByDate(ours, duration, 0),
  ];
  const DAY = 86_400_000;
  if (ours.type === 'date') return Math.floor(expected / DAY) * DAY === actual;
  const apart = expected - actual;
  return Math.abs(ours.type === 'time' ? apart - Math.round(apart / DAY) * DAY : apart) < 0.1;
}

function orderedByDate({ operator, values, ours }: Difference) {
  const start = { year: 1696, month: 9, day: 1, hour: 0, minute: 0, second: 0, fraction: '' };
  const [a, b] = values.map((duration) => shiftedByDate(start, duration as DurationValue, 1));
  return show(ours) === String(operator.startsWith('<') ? a < b : a > b);
}

const RARE_REASON = "before the year 1, Oxigraph adds a minute to a time within a minute's last second";

const REASONS: Record<string, (difference: Difference) => boolean> = {
  'riq subtracts as in UTC where one time zone is missing': ({ operator, values, ours, theirs }) =>
    operator === '-' && zonesDiffer(values) && ours !== undefined && !theirs,
  'riq takes a date for its midnight in a subtraction with a date and time': ({ operator, values, ours, theirs }) =>
    operator === '-' &&
    values
      .map(({ type }) => type)
      .sort()
      .join() === 'date,dateTime' &&
    ours !== undefined &&
    !theirs,
  'where a missing time zone leaves equality open, riq has an error': ({ operator, values, ours }) =>
    ['=', '!='].includes(operator) && zonesDiffer(values) && !ours,
  "riq reads a duration's fields, as XPath does": ({ operator, values, ours, theirs }) =>
    /^[A-Z]+$/.test(operator) && isDuration(values[0]) && ours !== undefined && !theirs,
  'riq drops the part that a duration is cast away from, as XPath does': ({ operator, values, ours, theirs }) =>
    operator.endsWith('Duration') && isDuration(values[0]) && ours !== undefined && !theirs,
  'TZ gives +00:00 as it is written, since riq keeps lexical forms': ({ operator, ours, theirs }) =>
    operator === 'TZ' && show(ours) === '"+00:00"' && show(theirs) === '"Z"',
  [RARE_REASON]: ({ values, ours }) =>
    [...values, ours].some(
      (value) => value?.type === 'dateTime' && value.year < 1 && value.second === 59 && value.fraction,
    ),
  'Oxigraph fails or miscounts when it goes back by months': (difference) => {
    const { operator, values } = difference;
    if (/^[<>]/.test(operator))
      return values.every(isDuration) && values.some(({ months }) => months < 0) && orderedByDate(difference);
    const goesBack =
      /^[+-]$/.test(operator) && isDuration(values[1]) && Number(values[1].months) * (operator === '+' ? 1 : -1) < 0;
    return goesBack && agreesWithDate(difference);
  },
};

/** Oxigraph's optimiser may swap the operands of `+`, and then cannot add them. So it subtracts the opposite. */
function textForOxigraph(drawn: Case) {
  if (drawn.operator !== '+') return textOf(drawn);
  const [start, duration] = drawn.operands;
  return `${start} - ${duration.replace(/^"-?/, (opening) => (opening === '"' ? '"-' : '"'))}`;
}

test('riq and Oxigraph differ only for the listed reasons', () => {
  const store = new oxigraph.Store();
  const unexplained: string[] = [];
  const counts: Record<string, number> = { 'the same value': 0, 'an error in both': 0 };
  for (let count = 0; count < CASES; count++) {
    const drawn = randomCase();
    const text = textOf(drawn);
    const found = store.query(`PREFIX xsd: <${XSD}> SELECT (${textForOxigraph(drawn)} AS ?x) {}`)[0].get('x');
    const [ours, theirs] = [expressionOf(text)({}), found && valueOf(fromRdfJs(found))];
    const values = drawn.operands.map((operand) => expressionOf(operand)({})!);
    const isSame = show(ours) === show(theirs) || (ours?.type === 'decimal' && theirs && equals(ours, theirs));
    const reason = isSame
      ? Object.keys(counts)[ours ? 0 : 1]
      : Object.keys(REASONS).find((name) => REASONS[name]({ ...drawn, values, ours, theirs }));
    if (reason) counts[reason] = (counts[reason] ?? 0) + 1;
    else unexplained.push(`${text}: ${show(ours)} in riq, ${show(theirs)} in Oxigraph`);
  }
  if (process.env.RIQ_CASES) console.log(counts);

  expect(unexplained.slice(0, 10)).toEqual([]);
  expect(Object.keys(REASONS).filter((name) => !counts[name] && name !== RARE_REASON)).toEqual([]);
  expect(counts['the same value']).toBeGreaterThan(CASES * 0.65);
});
