/** A page of the hits of `store.search`, with labels and excerpts. */
import { DEFAULT_GRAPH, languageOf, textOf } from '../../../rdf/index.js';
import { parseQuery, selectOf, type Variable } from '../../../sparql/index.js';
import { parseSearch, type Search } from '../../../text/index.js';
import { searchQuery } from '../../api/search.js';
import type { Range } from '../inspection-reports.js';
import { excerptOf } from './excerpt.js';
import type { HitList } from './exploration-reports.js';
import { labelled } from './labels.js';
import { numberIn, type Selects, type Steps } from './selects.js';

/** The best hits are found without reading all, and counting stops here too. */
const MAX_HITS = 1000;
const COLUMNS: readonly Variable[] = ['?score', '?subject', '?predicate', '?literal', '?graph'];

export function* searchHitList(
  selects: Selects,
  words: string,
  range: Range,
  languages: readonly string[],
): Steps<HitList> {
  // This has refused a malformed search.
  const { select } = parseQuery(searchQuery(words, undefined));
  const search = parseSearch(words, 'lucene') as Search;
  const found = yield* selects.count({ ...selectOf(COLUMNS, select.input, false), limit: MAX_HITS + 1 });
  const total = Math.min(found, MAX_HITS);
  const limit = Math.min(range.limit, total - range.offset);
  const rows = limit > 0 ? yield* selects.rows({ ...select, variables: COLUMNS, offset: range.offset, limit }) : [];
  const nodeOf = yield* labelled(selects, rows.flat().filter(Boolean), languages);
  const items = rows.map(([score, subject, predicate, literal, graph]) => ({
    score: numberIn(score),
    subject: nodeOf(subject),
    predicate: nodeOf(predicate),
    excerpt: excerptOf(textOf(literal), search),
    language: languageOf(literal),
    graph: nodeOf(graph || DEFAULT_GRAPH),
  }));
  return { total, items, hasMore: found > total };
}
