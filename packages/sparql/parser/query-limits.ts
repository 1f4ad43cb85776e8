/** The parser's limits, which bound the time, memory and stack depth that one text can take. */

/** UTF-16 code units in a query's text, and again in its IRIs once prefixes and the base are spelled out. */
export const MAX_QUERY_LENGTH = 64_000_000;

/** Terms, keywords and punctuation marks: enough for VALUES with 100,000 rows of 16 columns. */
export const MAX_QUERY_TOKENS = 2_000_000;

/** Triple patterns, UNION branches and the other parts of groups, together; and again the parts of property paths. */
export const MAX_QUERY_PATTERNS = 20_000;

/** Distinct variable names in one query. */
export const MAX_QUERY_VARIABLES = 20_000;

/** Brackets of any kind that are open at once. */
export const MAX_QUERY_NESTING = 500;

/**
 * Levels of the algebra, over which the engine recurses. Each OPTIONAL, MINUS, BIND, AS or arithmetic operator in a row
 * adds one. Joins, UNION, IN, `||` and `&&` are flat.
 */
export const MAX_ALGEBRA_DEPTH = 500;

/** Triples in all the INSERT DATA and DELETE DATA of one update, which count as neither tokens nor patterns. */
export const MAX_DATA_TRIPLES = 1_000_000;
