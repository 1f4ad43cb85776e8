import type { VNode } from 'preact';
import type { Report } from '../../../store/index.js';
import { useRemote, type Remote } from '../../requests.js';
import { changeParameters, pageIn } from '../../route.js';
import { Pager } from '../elements.js';

export type Question = Readonly<Record<string, string | number>>;

export function explorePath(route: string, question: Question): string {
  const parameters = Object.entries(question).map(([name, value]) => [name, String(value)]);
  return `admin/api/explore/${route}?${new URLSearchParams(parameters).toString()}`;
}

export const rangeOf = (page: number, size: number): Question => ({ offset: (page - 1) * size, limit: size });

interface Paged {
  /** Of the page's address. The number of the page is kept there under `name`, so that Back returns to it. */
  readonly parameters: URLSearchParams;
  readonly name: string;
  readonly size: number;
}

/** One page of a list that a route gives, and its pager. */
export function usePage<List extends Report.Page<unknown>>(
  route: string,
  question: Question,
  { parameters, name, size }: Paged,
): [list: Remote<List>, pager: VNode | undefined] {
  const page = pageIn(parameters, name);
  const list = useRemote<List>(explorePath(route, { ...question, ...rangeOf(page, size) }));
  const turnTo = (to: number): void => changeParameters({ [name]: String(to) });
  return [list, list.value && <Pager page={page} size={size} total={list.value.total} turnTo={turnTo} />];
}
