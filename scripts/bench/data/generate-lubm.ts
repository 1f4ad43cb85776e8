// Universities in the vocabulary and with the names of the Lehigh University Benchmark, so that the queries in
// queries/lubm also run on that benchmark's own data when each department is a graph.
import { Random } from '../random.js';
import { GraphText, plain, type Properties } from './graph-text.js';

const VOCABULARY = 'http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#';
const DEPARTMENTS_PER_UNIVERSITY = 16;
/** Degrees come from this many universities, whatever the scale. */
const KNOWN_UNIVERSITIES = 1000;

const RANKS = [
  { rank: 'FullProfessor', staff: [7, 10], papers: [15, 20] },
  { rank: 'AssociateProfessor', staff: [10, 14], papers: [10, 18] },
  { rank: 'AssistantProfessor', staff: [8, 11], papers: [5, 10] },
  { rank: 'Lecturer', staff: [5, 7], papers: [0, 5] },
] as const;

const university = (number: number): string => `<http://www.University${number}.edu>`;

function departmentText(random: Random, universityNumber: number, number: number): string {
  const host = `Department${number}.University${universityNumber}.edu`;
  const graph = new GraphText(`<http://example.org/departments/${universityNumber}/${number}>`, VOCABULARY);
  const local = (path: string): string => `<http://www.${host}/${path}>`;
  const almaMater = (): string => graph.describe(university(random.below(KNOWN_UNIVERSITIES)), 'University');
  const person = (type: string, index: number, properties: Properties): string =>
    graph.describe(local(type + index), type, {
      name: plain(type + index),
      emailAddress: plain(`${type}${index}@${host}`),
      telephone: plain('xxx-xxx-xxxx'),
      ...properties,
    });

  const department = graph.describe(`<http://www.${host}>`, 'Department', {
    name: plain(`Department${number}`),
    subOrganizationOf: graph.describe(university(universityNumber), 'University', {
      name: plain(`University${universityNumber}`),
    }),
  });
  for (let index = random.between(10, 20); index-- > 0;) {
    graph.describe(local(`ResearchGroup${index}`), 'ResearchGroup', { subOrganizationOf: department });
  }

  const courses = { Course: [] as string[], GraduateCourse: [] as string[] };
  const newCourses = (type: keyof typeof courses): string[] =>
    random.several(random.between(1, 2), () => {
      const name = type + courses[type].length;
      courses[type].push(local(name));
      return graph.describe(local(name), type, { name: plain(name) });
    });

  const professors: string[] = [];
  const papers: { paper: string; name: string; authors: Set<string> }[] = [];
  for (const { rank, staff, papers: output } of RANKS) {
    for (let index = random.between(staff[0], staff[1]); index-- > 0;) {
      const isProfessor = rank !== 'Lecturer';
      const teacher = person(rank, index, {
        worksFor: department,
        headOf: rank === 'FullProfessor' && index === 0 ? department : undefined,
        teacherOf: [...newCourses('Course'), ...newCourses('GraduateCourse')],
        undergraduateDegreeFrom: almaMater(),
        mastersDegreeFrom: almaMater(),
        doctoralDegreeFrom: almaMater(),
        researchInterest: isProfessor ? plain(`Research${random.below(30)}`) : undefined,
      });
      if (isProfessor) professors.push(teacher);
      for (let count = random.between(output[0], output[1]); count-- > 0;) {
        const name = `Publication${count}`;
        papers.push({ paper: local(`${rank}${index}/${name}`), name, authors: new Set([teacher]) });
      }
    }
  }

  for (let index = professors.length * random.between(9, 16); index-- > 0;) {
    person('UndergraduateStudent', index, {
      memberOf: department,
      takesCourse: random.several(random.between(2, 4), () => random.pick(courses.Course)),
      advisor: random.chance(0.2) ? random.pick(professors) : undefined,
    });
  }
  for (let index = professors.length * random.between(3, 5); index-- > 0;) {
    const student = person('GraduateStudent', index, {
      memberOf: department,
      takesCourse: random.several(random.between(1, 3), () => random.pick(courses.GraduateCourse)),
      advisor: random.pick(professors),
      undergraduateDegreeFrom: almaMater(),
    });
    if (random.chance(0.22)) {
      graph.describe(student, 'TeachingAssistant', { teachingAssistantOf: random.pick(courses.Course) });
    } else if (random.chance(0.35)) graph.describe(student, 'ResearchAssistant');
    for (let count = random.below(6); count-- > 0;) random.pick(papers).authors.add(student);
  }
  for (const { paper, name, authors } of papers) {
    graph.describe(paper, 'Publication', { name: plain(name), publicationAuthor: [...authors] });
  }
  return graph.text;
}

/** The N-Quads of one department after another. Scale 1 is one university, of about 100,000 quads. */
export function* generateLubm(scale: number, seed: number): Generator<string> {
  const random = new Random(seed);
  for (let index = 0; index < scale * DEPARTMENTS_PER_UNIVERSITY; index++) {
    yield departmentText(random, Math.floor(index / DEPARTMENTS_PER_UNIVERSITY), index % DEPARTMENTS_PER_UNIVERSITY);
  }
}
