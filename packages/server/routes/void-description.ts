/** A store's census in the VoID vocabulary. */
import { blank, iri, isIri, RDF, stringLiteral, typedLiteral, XSD, type Term } from '../../rdf/index.js';
import type { Explored } from '../../store/index.js';

export const VOID = 'http://rdfs.org/ns/void#';
export const RDFS = 'http://www.w3.org/2000/01/rdf-schema#';

/** Some clients fetch the description before each query, and a crawl has tens of thousands of predicates. */
const MAX_PARTITIONS = 200;

export type Statement = readonly [subject: Term, predicate: string, object: Term];

const PARTITIONS = [
  { kind: 'classes', total: 'classes', member: 'class', size: 'entities' },
  { kind: 'predicates', total: 'properties', member: 'property', size: 'triples' },
] as const;

/** RDF/XML cannot write these two noncharacters, and the description must come in every format. */
const isPortableIri = (term: Term): boolean => isIri(term) && !/[\ufffe\uffff]/.test(term);

const integer = (value: number): Term => typedLiteral(String(value), `${XSD}integer`);

/** Whatever is missing or outdated is said in a comment. */
export function voidDescription(dataset: Term, census: Explored.RecentCensus | undefined): Statement[] {
  const comment = (text: string): Statement => [dataset, `${RDFS}comment`, stringLiteral(text)];
  const own: Statement[] = [[dataset, `${RDF}type`, iri(`${VOID}Dataset`)]];
  if (!census)
    return [...own, comment('The counts are still being taken, or the last attempt failed: ask again later.')];
  if (census.isOutdated) own.push(comment('The store has changed since these counts were taken.'));
  own.push([dataset, `${VOID}triples`, integer(census.triples)]);
  const partitions: Statement[] = [];
  for (const { kind, total, member, size } of PARTITIONS) {
    const all = census[kind];
    const listed = all.slice(0, MAX_PARTITIONS).filter(([term]) => isPortableIri(term));
    own.push([dataset, VOID + total, integer(all.length)]);
    if (listed.length < all.length) {
      own.push(comment(`Only the commonest ${listed.length} of the ${all.length} ${total} have a partition here.`));
    }
    for (const [at, [term, count]] of listed.entries()) {
      const partition = blank(`${member}${at + 1}`);
      own.push([dataset, `${VOID}${member}Partition`, partition]);
      partitions.push([partition, VOID + member, term], [partition, VOID + size, integer(count)]);
    }
  }
  return [...own, ...partitions];
}
