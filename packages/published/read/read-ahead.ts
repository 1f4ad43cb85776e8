/** Read-ahead: guesses what a query will load next from what it has just loaded. The window grows as guesses hold. */
import { Section, type SegmentInfo } from '../../storage/index.js';

const MAX_WINDOW = 16;
/** Nested blocks, and other queries on the thread, have lists of their own. */
const MAX_LISTS = 4;

interface Visit {
  readonly list: () => readonly SegmentInfo[];
  segments?: readonly SegmentInfo[];
  places?: Map<number, number>;
  /** By section: how often it has been loaded, and the places from which and up to which it has been asked for. */
  readonly sections: { loads: number; from: number; to: number }[];
}

export class ReadAhead {
  private readonly visits: Visit[] = [];

  /** Notes the groups that a query is going to open, in order. The list is made only if anything has to be loaded. */
  expect(list: () => readonly SegmentInfo[]): void {
    if (this.visits.unshift({ list, sections: [] }) > MAX_LISTS) this.visits.pop();
  }

  /** The sections to ask for along with this one: the same in the groups that follow. */
  after(segment: SegmentInfo, section: number): [SegmentInfo, number][] {
    // No group is read without its directory.
    const withDirectory = (info: SegmentInfo): [SegmentInfo, number][] =>
      section === Section.dictionary ? [[info, Section.directory]] : [];
    const others =
      section === Section.directory
        ? []
        : this.neighbours(segment, section).filter(({ inline, sections }) => !inline && section < sections.length);
    return [
      ...withDirectory(segment),
      ...others.flatMap((info) => [[info, section] as [SegmentInfo, number], ...withDirectory(info)]),
    ];
  }

  private neighbours({ id }: SegmentInfo, section: number): readonly SegmentInfo[] {
    for (const visit of this.visits) {
      const segments = (visit.segments ??= visit.list());
      const place = (visit.places ??= new Map(segments.map((info, at) => [info.id, at]))).get(id);
      if (place === undefined) continue;
      const asked = (visit.sections[section] ??= { loads: 0, from: place, to: place + 1 });
      const window = Math.min(2 ** ++asked.loads, MAX_WINDOW);
      const start = place >= asked.from && place < asked.to ? asked.to : place + 1;
      [asked.from, asked.to] = [place, Math.max(start, place + 1 + window)];
      return segments.slice(start, asked.to);
    }
    return [];
  }
}
