import { expect, test } from 'vitest';
import { blank, RDF, termOf, toTurtle, typedLiteral, valueOf, XSD } from '../../../packages/rdf/index.js';
import { compileCondition, compileExpression, parseQuery } from '../../../packages/sparql/index.js';

/** A row is an object of values by variable name. EXISTS and NOW read the entries `exists` and `now`. */
export const access = {
  variable: (variable) => (row) => row[variable.slice(1)],
  exists: () => (row) => row.exists,
  now: (row) => row.now,
  random: Math.random,
  uuid: () => crypto.randomUUID(),
  blankNode: (_, label = 'fresh') => valueOf(blank(label)),
};

export const xsd = (name, text) => valueOf(typedLiteral(text, XSD + name));

export function parseExpression(text, base?) {
  const { select } = parseQuery(`PREFIX xsd: <${XSD}> SELECT ((${text}) AS ?result) {}`, { base });
  return select.input.expression;
}

export const expressionOf = (text, base?) => compileExpression(parseExpression(text, base), access);
export const conditionOf = (text) => compileCondition(parseExpression(text), access);

/** A result as Turtle, or `error`. */
export const show = (value) => (value === undefined ? 'error' : toTurtle(termOf(value), { xsd: XSD, rdf: RDF }));

export const evaluate = (text, row = {}) => show(expressionOf(text)(row));

/** One test for each line of the form `expression → result`. */
export function cases(table) {
  const lines = table.split('\n').filter((line) => line.trim());
  test.each(lines.map((line) => line.split('→').map((side) => side.trim())))('%s → %s', (text, result) => {
    expect(evaluate(text)).toBe(result);
  });
}
