/** Decides which files of a folder or an archive are data, and keeps the list of the others. */
import { basename, extname } from 'node:path';
import { RiqError } from '../../base/index.js';
import { contentOf, lookAlikeOf, otherSyntaxOf } from '../../rdf/index.js';
import { unpackedName, type Unpacked } from '../compression/decompress.js';
import { startAsText } from './encodings.js';
import { syntaxOfName } from './open-input.js';
import { REJECTS_NAME } from './rejects.js';

const RDF_CONTENTS = ['nq', 'trig', 'jsonld', 'rdfxml'];

export const isHidden = (name: string): boolean => name.startsWith('.');

/** Much other XML, such as a sitemap, would parse as RDF/XML and give triples that mean nothing. */
export const isDataByName = (file: string): boolean =>
  syntaxOfName(file) !== undefined && !/\.xml$/i.test(unpackedName(file));

/** Office documents, Java's libraries and much else are zip archives too, under endings of their own. */
const mayBeArchive = (file: string): boolean => unpackedName(file) !== file || !/^\.[a-z]/i.test(extname(file));

export class PassedOver {
  readonly paths: string[] = [];
  /** By what is said of them: the first file that may have been meant as data, and the number of the others. */
  private readonly doubtful = new Map<string, { file: string; others: number }>();

  /** `remark` is the rest of a sentence that starts with the file's name. */
  add(file: string, remark?: string): void {
    this.paths.push(file);
    if (remark === undefined) return;
    const known = this.doubtful.get(remark);
    if (known) known.others++;
    else this.doubtful.set(remark, { file, others: 0 });
  }

  /** Its fields of an `IndexSummary`. */
  get summary(): { passedOver?: string[]; warnings?: string[] } {
    const { paths, warnings } = this;
    return { ...(paths.length > 0 && { passedOver: paths }), ...(warnings.length > 0 && { warnings }) };
  }

  get warnings(): string[] {
    return [...this.doubtful].map(([remark, { file, others }]) => {
      const more = others > 0 ? `, and so ${others === 1 ? 'was' : 'were'} ${others} more like it` : '';
      return `${file} ${remark} It was passed over${more}.`;
    });
  }

  /** The error for a folder or an archive that has nothing to read. `subject` starts a sentence. */
  nothingIn(subject: string, file: string): RiqError {
    const hidden = this.paths.some((path) => isHidden(basename(path))) ? ' that is not hidden' : '';
    const sentences = [`${subject} holds no RDF file${hidden}.`, ...this.warnings.slice(0, 1)];
    return new RiqError('INPUT_UNREADABLE', sentences.join(' '), { file });
  }

  /** Opens a file that was found, and gives it if it is RDF or an archive. Otherwise it is closed and listed. */
  async admit(file: string, open: () => Promise<Unpacked>): Promise<Unpacked | undefined> {
    if (REJECTS_NAME.test(file)) return void this.add(file);
    let opened: Unpacked;
    try {
      opened = await open();
    } catch (error) {
      if (!(error instanceof RiqError) || error.code !== 'UNSUPPORTED' || syntaxOfName(file)) throw error;
      return void this.add(file, error.message.slice(file.length + 1));
    }
    if (isDataByName(file) || (opened.archive && (syntaxOfName(file) || mayBeArchive(file)))) return opened;
    const name = unpackedName(file);
    const other = opened.archive ? undefined : otherSyntaxOf(name, opened.head);
    if (!opened.archive && !other) {
      const text = startAsText(opened.head);
      const content = contentOf(text, opened.isWhole);
      const seemsRdf = syntaxOfName(file) ? content !== 'xml' : RDF_CONTENTS.includes(content);
      if (seemsRdf && !lookAlikeOf(name, text, content, opened.isWhole)) return opened;
    }
    await opened.reader.close();
    return void this.add(file, other);
  }
}
