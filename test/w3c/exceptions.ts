const respelled = (stored: string, expected: string) =>
  `It expects the stored ${stored} back as ${expected}, which in RDF 1.1 is another term.`;

/**
 * The tests that riq does not pass, each with its reason. They run all the same, and one that passes is a failure.
 * The entailment suite is left out as a whole: riq does no inference.
 */
export const EXCEPTIONS: Record<string, string | undefined> = {
  'sparql10/sort/dawg-sort-11': 'It sorts "a" apart from "a"^^xsd:string, which in RDF 1.1 are the same term.',
  'sparql11/aggregates/agg-min-02': respelled('2E-1', '2.0E-1'),
  'sparql11/cast/cast-decimal': respelled('0E1', '"0.0"^^xsd:double'),
  'sparql11/csv-tsv-res/tsv03': respelled('1.0E6', '1.0e6'),
};

/** The tests that must pass when numbers are compared by datatype and value, and do not when compared by spelling. */
export const NUMBERS_BY_VALUE = new Set([
  // SPARQL does not fix the spelling of a computed number. riq gives the canonical one, and these expect another.
  'sparql10/expr-ops/add-numbers-cast',
  'sparql10/expr-ops/subtract-numbers-cast',
  'sparql10/expr-ops/multiply-numbers-cast',
  'sparql10/expr-ops/divide-numbers-cast',
  'sparql10/expr-ops/unplus-2',
  'sparql10/expr-ops/unminus-2',
  'sparql11/aggregates/agg-avg-distinct',
  'sparql11/aggregates/agg-sum-distinct',
  'sparql11/cast/cast-float',
  'sparql11/cast/cast-double',
  // These count as exceptions. They are here so that all else about them is still checked.
  'sparql11/aggregates/agg-min-02',
  'sparql11/cast/cast-decimal',
  'sparql11/csv-tsv-res/tsv03',
]);
