import type { DownloadInfo, Parser, Plugin, Yasr } from '@zazuko/yasr';
import { render, type VNode } from 'preact';
import { useState } from 'preact/hooks';
import { count, counted } from '../figures.js';
import type { UpdateCounts } from '../index.js';
import { usePrefixes, type PrefixList } from '../prefixes.js';
import { resourceLink } from '../route.js';
import { Breakable, Empty, Pager, Table } from './elements.js';
import { LiteralNote, shortIri } from './node-view.js';

const PAGE_SIZE = 50;

function Value({ term, prefixes }: { term: Parser.BindingValue; prefixes: PrefixList }): VNode {
  const { type, value } = term;
  if (type === 'bnode') return <a href={resourceLink(`_:${value}`)}>_:{value}</a>;
  if (type === 'uri') {
    return (
      <a href={resourceLink(value)} title={value}>
        <Breakable text={shortIri(value, prefixes)} />
      </a>
    );
  }
  return (
    <>
      <span class="literal">{value}</span>
      <LiteralNote of={term} prefixes={prefixes} />
    </>
  );
}

function Rows({ results, declared }: { results: Parser.SparqlResults; declared: Record<string, string> }): VNode {
  const prefixes = usePrefixes(declared);
  const [page, setPage] = useState(1);
  const { vars } = results.head;
  const rows = results.results?.bindings ?? [];
  if (rows.length === 0) return <Empty>The query has no results.</Empty>;
  const first = (page - 1) * PAGE_SIZE;
  return (
    <>
      <Table label="Results" kind="results">
        <thead>
          <tr>
            <td />
            {vars.map((name) => (
              <th>{name}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(first, first + PAGE_SIZE).map((row, at) => (
            <tr>
              <th scope="row" class="number muted">
                {first + at + 1}
              </th>
              {vars.map((name) => (
                <td>{Object.hasOwn(row, name) && <Value term={row[name]} prefixes={prefixes} />}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </Table>
      <Pager page={page} size={PAGE_SIZE} total={rows.length} turnTo={setPage} />
    </>
  );
}

/** YASGUI's parser of graphs puts a prefix such as `b0_` before the store's label of each blank node. */
function triplesIn(response: Parser): Parser.Binding[] {
  const asStored = (term: Parser.BindingValue): Parser.BindingValue =>
    term.type === 'bnode' ? { ...term, value: term.value.replace(/^b\d+_/, '') } : term;
  return (response.getBindings() ?? []).map(({ subject, predicate, object }) => ({
    subject: asStored(subject),
    predicate,
    object: asStored(object),
  }));
}

/**
 * Takes the place of YASGUI's table, which puts IRIs into HTML unescaped and cleans up afterwards, expands `{{name}}`
 * in literals, and needs inline styles. Here every term stays the text that it is, and a resource leads to its page in Explore.
 */
export class ResultTable implements Plugin<never> {
  readonly label = 'Table';
  readonly priority = 10;

  constructor(private readonly yasr: Yasr) {}

  getIcon(): undefined {
    return undefined;
  }

  canHandleResults(): boolean {
    const { results } = this.yasr;
    return results !== undefined && !results.hasError() && results.getBoolean() === undefined;
  }

  draw(): void {
    const response = this.yasr.results!;
    const results =
      response.getContentType()?.includes('json') === true
        ? (JSON.parse(response.getOriginalResponseAsString()) as Parser.SparqlResults | UpdateCounts)
        : { head: { vars: ['subject', 'predicate', 'object'] }, results: { bindings: triplesIn(response) } };
    const parent = this.yasr.resultsEl.appendChild(document.createElement('div'));
    if ('inserted' in results) {
      const { inserted, deleted } = results;
      return render(<Empty>{`Inserted ${counted(inserted, 'quad')} and deleted ${count(deleted)}.`}</Empty>, parent);
    }
    render(<Rows results={results} declared={this.yasr.getPrefixes()} />, parent);
  }

  download(filename?: string): DownloadInfo | undefined {
    return this.yasr.plugins.response.download?.(filename);
  }
}
