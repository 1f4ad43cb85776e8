/**
 * Cuts a JSON-LD document into parts that can be expanded one by one. The keys of an object may come in any order, and
 * a late `@context` or `@id` changes the meaning of all before it. So an object is held until it ends, unless it
 * outgrows the limit: then the nodes of its `@graph` are let go as they come, and no key may follow them.
 */
import { TermList } from '../model/term-list.js';
import { isObject, JsonParser, type Json, type JsonObject, type OpenValue } from './json-parser.js';
import { SyntaxFault, type Position } from './syntax-fault.js';
import { MAX_TEXT_LENGTH, tooLong, type Reading, type TextParser } from './text-parser.js';

export interface HeldNode {
  readonly json: string;
  readonly start: Position;
}

/** Nodes that wait to be expanded. They are bytes, since the heap grows to several times what it holds. */
class HeldNodes {
  private readonly texts = new TermList();
  private readonly positions: number[] = [];

  get count(): number {
    return this.texts.count;
  }

  add(value: Json, { line, column }: Position): void {
    this.texts.pool.appendText(JSON.stringify(value));
    this.texts.seal();
    this.positions.push(line, column);
  }

  *batches(size: number): Iterable<HeldNode[]> {
    for (let first = 0; first < this.count; first += size) {
      yield Array.from({ length: Math.min(size, this.count - first) }, (_, index) => {
        const at = first + index;
        return {
          json: this.texts.term(at + 1),
          start: { line: this.positions[at * 2], column: this.positions[at * 2 + 1] },
        };
      });
    }
  }
}

/** An outermost object of a document with some of the nodes of its `@graph`, which are not in the object itself. */
export interface JsonLdPart {
  readonly object: JsonObject;
  /** Where the object starts, which is the same for all of its parts. */
  readonly start: Position;
  /** Whether the object is the document, rather than a member of its array. */
  readonly isRoot: boolean;
  readonly nodes?: HeldNodes;
}

export function jsonLdParts(reading: Reading): TextParser<JsonLdPart[]> {
  const parts: JsonLdPart[] = [];
  let nodes = new HeldNodes();
  let streamed: JsonObject | undefined;
  /** The length of the text whose values are held. */
  let held = 0;

  const depthOfOutermost = (open: readonly OpenValue[]): number => Number(Array.isArray(open.at(0)?.value));

  function release(object: JsonObject, start: Position, isRoot: boolean): void {
    parts.push({ object, start, isRoot, nodes: nodes.count > 0 ? nodes : undefined });
    if (nodes.count > 0) nodes = new HeldNodes();
    held = 0;
  }

  const parser = new JsonParser(reading, (value, start, open) => {
    const top = depthOfOutermost(open);
    if (open.length === 0 && Array.isArray(value)) return false;
    if (open.length === top) {
      if (!isObject(value)) throw new SyntaxFault('JSON-LD is an object or an array of objects', start);
      release(value, start, top === 0);
      return false;
    }
    const { key, value: outermost } = open[top];
    if (open.length === top + 1 && outermost === streamed && key !== '@graph') {
      const reason = `${tooLong('the object')} for keys in any order: put "${key}" before its "@graph"`;
      throw new SyntaxFault(reason, start);
    }
    if (open.length !== top + 2 || key !== '@graph' || !Array.isArray(open[top + 1].value)) return true;
    nodes.add(value, start);
    return false;
  });

  return {
    write(text) {
      held += text.length;
      parser.write(text);
      const top = depthOfOutermost(parser.open);
      const outermost = parser.open.at(top);
      if (outermost && nodes.count > 0 && (held > MAX_TEXT_LENGTH || outermost.value === streamed)) {
        streamed = outermost.value as JsonObject;
        release({ ...streamed, '@graph': [] }, outermost.start, top === 0);
      }
      if (outermost && held > MAX_TEXT_LENGTH) {
        const { start } = (outermost.key === '@graph' && parser.open.at(top + 2)) || outermost;
        throw new SyntaxFault(tooLong('the object'), start);
      }
      return parts.splice(0);
    },
    end() {
      parser.end();
      return parts.splice(0);
    },
  };
}
