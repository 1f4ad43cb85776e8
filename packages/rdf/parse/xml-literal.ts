/** Collects the content of an `rdf:parseType="Literal"` element as exclusive canonical XML, as RDF/XML defines it. */

/** An element's start tag, with its namespaces resolved. */
export interface XmlTag extends XmlName {
  readonly attributes: Readonly<Record<string, XmlAttribute>>;
}

export interface XmlAttribute extends XmlName {
  readonly value: string;
}

interface XmlName {
  readonly name: string;
  readonly prefix: string;
  readonly local: string;
  readonly uri: string;
}

const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#x9;',
  '\n': '&#xA;',
  '\r': '&#xD;',
};

const compare = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);
const attribute = (name: string, value: string): string =>
  ` ${name}="${value.replace(/[&<"\t\n\r]/g, (char) => ESCAPES[char])}"`;

export class XmlLiteral {
  text = '';
  private readonly open: { name: string; declared: ReadonlyMap<string, string> }[] = [];

  get depth(): number {
    return this.open.length;
  }

  openTag(tag: XmlTag): void {
    const attributes = Object.values(tag.attributes)
      .filter(({ name, prefix }) => name !== 'xmlns' && prefix !== 'xmlns')
      .sort((a, b) => compare(a.uri, b.uri) || compare(a.local, b.local));
    const names = [tag, ...attributes.filter(({ prefix }) => prefix !== '')];
    const declared = new Map(this.open.at(-1)?.declared);

    this.text += `<${tag.name}`;
    for (const { prefix, uri } of names.sort((a, b) => compare(a.prefix, b.prefix))) {
      if (prefix === 'xml' || (declared.get(prefix) ?? '') === uri) continue;
      declared.set(prefix, uri);
      this.text += attribute(prefix ? `xmlns:${prefix}` : 'xmlns', uri);
    }
    this.text += `${attributes.map(({ name, value }) => attribute(name, value)).join('')}>`;
    this.open.push({ name: tag.name, declared });
  }

  closeTag(): void {
    this.text += `</${this.open.pop()?.name}>`;
  }

  addText(text: string): void {
    this.text += text.replace(/[&<>\r]/g, (char) => ESCAPES[char]);
  }

  /** A comment or a processing instruction. */
  addMarkup(markup: string): void {
    this.text += markup;
  }
}
