import { expect, test } from 'vitest';
import { createAccumulator } from '../../../packages/sparql/index.js';
import { expressionOf, show } from './evaluate-text.js';

function aggregate(name, inputs, separator?) {
  const accumulator = createAccumulator({ variable: '?.result', name, distinct: false, separator });
  for (const input of inputs) accumulator.add(expressionOf(input)({}));
  return show(accumulator.result());
}

const NUMBERS = ['0', '7', '-0.25', '9007199254740991', '0.1e0', '-1e16', '1e308', '3e-324', '"0.1"^^xsd:float', '"x"'];

test.each(['count', 'sum', 'avg', 'min', 'group_concat'] as const)('%s takes repeats as it takes rows', (name) => {
  for (const [first, second] of NUMBERS.flatMap((a) => NUMBERS.map((b) => [a, b]))) {
    const [atOnce, oneByOne] = [0, 1].map(() => createAccumulator({ variable: '?.result', name, distinct: false }));
    for (const [input, times] of [
      [first, 3],
      [second, 1500],
    ] as const) {
      const value = expressionOf(input)({});
      atOnce.add(value, times);
      for (let time = 0; time < times; time++) oneByOne.add(value);
    }
    expect(show(atOnce.result()), `${first} and ${second}`).toBe(show(oneByOne.result()));
  }
});

test.each([
  ['count', [], '0'],
  ['count', ['1', '?unbound', '1'], '2'],
  ['sum', [], '0'],
  ['sum', ['01'], '1'],
  ['sum', ['1', '"2"^^xsd:byte'], '3'],
  ['sum', ['9007199254740991', '2', '-1'], '9007199254740992'],
  ['sum', ['0.1', '1', '0.2'], '1.3'],
  ['sum', ['1', '"2"^^xsd:float'], '"3.0E0"^^xsd:float'],
  ['sum', ['1', '2.5', '1e1'], '1.35E1'],
  ['sum', ['1', '"2"', '3'], 'error'],
  ['sum', ['1', '?unbound'], 'error'],
  ['avg', [], '0'],
  ['avg', ['1', '3'], '2.0'],
  ['avg', ['1', '1', '2'], '1.333333333333333333333333'],
  ['avg', ['1', '2e0'], '1.5E0'],
  ['avg', ['?unbound'], 'error'],
  ['min', [], 'error'],
  ['min', ['10', '?unbound', '09'], '09'],
  ['min', ['"a"', '1', '<urn:a>'], '<urn:a>'],
  ['min', ['1', '1.0', '01'], '1.0'],
  ['max', ['1', '1.0', '01'], '1'],
  ['max', ['2', '?unbound', '1e1'], '1e1'],
  ['max', ['"b"', '"a"', '3'], '"b"'],
  ['sample', [], 'error'],
  ['sample', ['?unbound', '01'], '01'],
  ['group_concat', [], '""'],
  ['group_concat', ['"a"@en'], '"a"'],
  ['group_concat', ['"a"', '?unbound'], 'error'],
  ['group_concat', ['"a"', 'BNODE()'], 'error'],
])('%s of %j is %s in either order', (name, inputs, result) => {
  expect(aggregate(name, inputs)).toBe(result);
  expect(aggregate(name, inputs.toReversed())).toBe(result);
});

test.each([
  [undefined, '" a 01 urn:a"'],
  ['', '"a01urn:a"'],
  [', ', '", a, 01, urn:a"'],
])('group_concat with the separator %j gives %s', (separator, result) => {
  expect(aggregate('group_concat', ['""', '"a"@en', '01', '<urn:a>'], separator)).toBe(result);
});
