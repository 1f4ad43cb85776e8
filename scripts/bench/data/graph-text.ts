export const XSD = 'http://www.w3.org/2001/XMLSchema#';
const RDF_TYPE = '<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>';

/** JSON's escapes are a subset of those of N-Quads. */
export const plain = (text: string): string => JSON.stringify(text);
export const tagged = (text: string, language: string): string => `${plain(text)}@${language}`;
export const typed = (value: string | number, datatype: string): string => `"${value}"^^<${XSD}${datatype}>`;

/** The objects of each property. A property with `undefined` is left out. */
export type Properties = Record<string, string | readonly string[] | undefined>;

/** Collects the N-Quads of one graph whose classes and properties come from one vocabulary. */
export class GraphText {
  text = '';

  constructor(
    private readonly name: string,
    private readonly vocabulary: string,
  ) {}

  /** Returns the subject, so that descriptions nest. */
  describe(subject: string, type: string, properties: Properties = {}): string {
    this.text += `${subject} ${RDF_TYPE} <${this.vocabulary}${type}> ${this.name} .\n`;
    for (const [property, objects = []] of Object.entries(properties)) {
      for (const object of typeof objects === 'string' ? [objects] : objects) {
        this.text += `${subject} <${this.vocabulary}${property}> ${object} ${this.name} .\n`;
      }
    }
    return subject;
  }
}
