import type { ComponentChildren, VNode } from 'preact';
import { termLink } from '../route.js';
import { Empty, splitTerm, Table, Term } from './elements.js';

export interface JsonTerm {
  readonly type: 'uri' | 'bnode' | 'literal';
  readonly value: string;
  readonly datatype?: string;
  readonly 'xml:lang'?: string;
}

interface JsonHop {
  readonly from: JsonTerm;
  readonly predicate: JsonTerm;
  readonly to?: JsonTerm;
  readonly direction: 'forward' | 'backward';
  readonly graph?: JsonTerm;
}

export interface JsonPath {
  readonly start: JsonTerm;
  readonly hops: readonly JsonHop[];
}

const BOX = { width: 128, height: 30 };
const COLUMN = 236;
const LINE = 50;
const MARGIN = 4;
const MAX_LABEL_LENGTH = 16;

/** Much as in N-Triples, and the default graph as nothing. */
export function textOf(term: JsonTerm | undefined): string {
  if (!term) return '';
  const { type, value, datatype, 'xml:lang': language } = term;
  if (type !== 'literal') return type === 'uri' ? `<${value}>` : `_:${value}`;
  return `"${value}"${language ? `@${language}` : datatype ? `^^${splitTerm(`<${datatype}>`)[1]}` : ''}`;
}

function labelOf(term: JsonTerm): string {
  const characters = [...(term.type === 'literal' ? `"${term.value}"` : splitTerm(textOf(term))[1])];
  return characters.length > MAX_LABEL_LENGTH
    ? `${characters.slice(0, MAX_LABEL_LENGTH - 1).join('')}…`
    : characters.join('');
}

interface Box {
  readonly term: JsonTerm;
  readonly column: number;
  line: number;
  readonly arrival: { readonly hop: JsonHop; readonly parent: Box } | undefined;
  readonly next: Map<string, Box>;
  isMarked: boolean;
}

/** Paths that begin alike share their boxes, which makes a tree from left to right. */
function layOut(paths: readonly JsonPath[], marked: JsonPath): Box[] {
  const roots = new Map<string, Box>();
  for (const path of paths) {
    let box: Box | undefined;
    for (const hop of [undefined, ...path.hops]) {
      // A predicate step goes on from the predicate of the hop before it.
      const term = hop ? (hop.to ?? hop.predicate) : path.start;
      const [siblings, key]: [Map<string, Box>, string] = [box?.next ?? roots, JSON.stringify(hop ?? term)];
      const arrival = hop && { hop, parent: box! };
      if (!siblings.has(key)) {
        siblings.set(key, {
          term,
          column: (box?.column ?? -1) + 1,
          line: 0,
          arrival,
          next: new Map(),
          isMarked: false,
        });
      }
      box = siblings.get(key)!;
      box.isMarked ||= path === marked;
    }
  }
  const boxes: Box[] = [];
  let line = 0;
  for (const stack = [...roots.values()].reverse(); stack.length > 0;) {
    const box = stack.pop()!;
    boxes.push(Object.assign(box, { line }));
    if (box.next.size === 0) line++;
    stack.push(...[...box.next.values()].reverse());
  }
  return boxes;
}

const leftOf = ({ column }: Box): number => MARGIN + column * COLUMN;
const middleOf = ({ line }: Box): number => MARGIN + line * LINE + BOX.height / 2 + 4;

/** The keyboard passes these links by, since the table of hops has them too. */
function Linked({ term, children }: { term: JsonTerm; children: ComponentChildren }): VNode {
  const href = termLink(textOf(term));
  return href ? (
    <a href={href} tabindex={-1}>
      {children}
    </a>
  ) : (
    <>{children}</>
  );
}

function Arrow({ box }: { box: Box }): VNode | null {
  if (!box.arrival) return null;
  const { hop, parent } = box.arrival;
  const [start, end, y] = [leftOf(parent) + BOX.width, leftOf(box), middleOf(box)];
  const bend = start + 10;
  const head = hop.direction === 'forward' ? `M${end} ${y}l-8 -4v8z` : `M${bend + 3} ${y}l8 -4v8z`;
  const graph = textOf(hop.graph) || 'the default graph';
  return (
    <g class={box.isMarked ? 'hop marked' : 'hop'}>
      <title>{`${textOf(hop.predicate)} ${hop.direction}, in ${graph}`}</title>
      <path d={`M${start} ${middleOf(parent)}H${bend}V${y}H${end}`} />
      <path class="head" d={head} />
      <Linked term={hop.predicate}>
        <text x={(bend + end) / 2} y={y - 7}>
          {labelOf(hop.predicate)}
        </text>
      </Linked>
      {hop.graph && (
        <Linked term={hop.graph}>
          <text class="graph" x={(bend + end) / 2} y={y + 15}>
            {labelOf(hop.graph)}
          </text>
        </Linked>
      )}
    </g>
  );
}

export function PathDrawing({ paths, marked }: { paths: readonly JsonPath[]; marked: JsonPath }): VNode {
  const boxes = layOut(paths, marked);
  const width = boxes.reduce((most, box) => Math.max(most, leftOf(box)), 0) + BOX.width + MARGIN;
  const height = middleOf(boxes.at(-1)!) + BOX.height / 2 + 2 * MARGIN;
  return (
    <div
      class="scroller drawing"
      tabIndex={0}
      role="img"
      aria-label="The paths as a tree. The table below has the same hops."
    >
      <svg width={width} height={height}>
        {boxes
          .toSorted((a, b) => Number(a.isMarked) - Number(b.isMarked))
          .map((box) => (
            <Arrow box={box} />
          ))}
        {boxes.map((box) => (
          <g class={box.isMarked ? 'node marked' : 'node'}>
            <title>{textOf(box.term)}</title>
            <Linked term={box.term}>
              <rect
                x={leftOf(box)}
                y={middleOf(box) - BOX.height / 2}
                {...BOX}
                rx={box.term.type === 'literal' ? 3 : BOX.height / 2}
              />
              <text x={leftOf(box) + BOX.width / 2} y={middleOf(box) + 4}>
                {labelOf(box.term)}
              </text>
            </Linked>
          </g>
        ))}
      </svg>
    </div>
  );
}

export function HopList({ path }: { path: JsonPath }): VNode {
  if (path.hops.length === 0) return <Empty>This path has no hops.</Empty>;
  return (
    <Table label="Hops" kind="hops">
      <thead>
        <tr>
          {['From', 'Predicate', 'Direction', 'To', 'Graph'].map((name) => (
            <th>{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {path.hops.map(({ from, predicate, direction, to, graph }) => (
          <tr>
            <td>
              <Term term={textOf(from)} />
            </td>
            <td>
              <Term term={textOf(predicate)} />
            </td>
            <td>{direction}</td>
            <td>{to && <Term term={textOf(to)} />}</td>
            <td>
              <Term term={textOf(graph)} />
            </td>
          </tr>
        ))}
      </tbody>
    </Table>
  );
}
