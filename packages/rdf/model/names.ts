/** The characters of names, which XML (NCName) and Turtle (PN_CHARS_U, PN_CHARS) share, for use in a `u` class. */
export const NAME_START =
  'A-Za-z_\\xC0-\\xD6\\xD8-\\xF6\\xF8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u200C-\\u200D\\u2070-\\u218F' +
  '\\u2C00-\\u2FEF\\u3001-\\uD7FF\\uF900-\\uFDCF\\uFDF0-\\uFFFD\\u{10000}-\\u{EFFFF}';
export const NAME_PART = `\\u0300-\\u036F${NAME_START}0-9\\-\\xB7\\u203F\\u2040`;

const NAME = new RegExp(`^[${NAME_START}0-9][${NAME_PART}.]*$`, 'u');

/** Whether Turtle can write the text as a blank node label or a local name. Some parsers refuse two dots in a row. */
export const isPlainName = (text: string): boolean => NAME.test(text) && !text.endsWith('.') && !text.includes('..');

const STARTS_NAME = new RegExp(`^[${NAME_START}]`, 'u');
const IN_NAME = new RegExp(`[${NAME_PART}.]`, 'u');

/** The index of the longest XML name that ends the text, at `from` or later. It is the length if there is none. */
export function xmlNameStart(text: string, from = 0): number {
  const characters = [...text.slice(from)];
  const inName = characters.slice(characters.findLastIndex((character) => !IN_NAME.test(character)) + 1);
  const start = inName.findIndex((character) => STARTS_NAME.test(character));
  return text.length - (start < 0 ? 0 : inName.slice(start).join('').length);
}

/** Where Jena splits an IRI into a namespace and a local name: before an XML name, but not inside a `%` escape. */
export const localNameStart = (iri: string): number =>
  xmlNameStart(iri, iri.includes('%') ? iri.lastIndexOf('%') + 3 : 0);

/**
 * Labels the blank nodes of one reading of one file. Labels that riq makes up differ from the file's own in the last
 * character of the prefix, an underscore: `b1_x` is the file's `x`, and `b1a0` its first anonymous node.
 */
export class BlankLabels {
  private readonly stem: string;
  private count = 0;

  constructor(private readonly prefix: string) {
    this.stem = prefix.slice(0, -1);
  }

  named(label: string): string {
    return this.prefix + label;
  }

  anonymous(): string {
    return `${this.stem}a${this.count++}`;
  }

  /** Labels a node whose syntax allows more in a label than N-Triples can write. */
  given(label: string): string {
    return isPlainName(label) ? this.named(label) : `${this.stem}X${Buffer.from(label).toString('hex')}`;
  }
}
