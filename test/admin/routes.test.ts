import { beforeAll, expect, test } from 'vitest';
import { servers } from './browser.js';

const serve = servers();
const headers = { authorization: 'Bearer secret' };

let origin: string;
beforeAll(async () => void (origin = await serve({ token: 'secret' })));

test('the files need no token, forbid all that is inline or foreign, and can be revalidated', async () => {
  const response = await fetch(`${origin}/admin/`);
  expect([response.url, response.status]).toEqual([`${origin}/admin`, 200]);
  const policy = response.headers.get('content-security-policy')!;
  expect(policy).toMatch(/^default-src 'none';/);
  expect(policy.replace(/[a-z-]+ '(none|self)'(; )?/g, '')).toBe('');
  const again = await fetch(response.url, { headers: { 'if-none-match': response.headers.get('etag')! } });
  expect(again.status).toBe(304);
});

test('the licences of the bundled libraries come with them', async () => {
  const text = await (await fetch(`${origin}/admin/licences.txt`)).text();
  for (const name of ['preact', '@zazuko/yasgui', 'codemirror', 'dompurify']) expect(text).toContain(`\n${name}\n===`);
});

test.each([
  'layout',
  'filters',
  'examples',
  'graph?name=urn:g',
  'groups',
  'groups/1',
  'groups/1/graphs',
  'activity',
  'explore/classes',
])('/admin/api/%s needs the token', async (path) => {
  expect((await fetch(`${origin}/admin/api/${path}`)).status).toBe(401);
  expect((await fetch(`${origin}/admin/api/${path}`, { headers })).status).toBe(200);
});

test('cancelling needs the token, and is refused to a page of another origin', async () => {
  const cancel = (headers = {}) => fetch(`${origin}/admin/api/activity/1`, { method: 'DELETE', headers });
  expect((await cancel()).status).toBe(401);
  expect((await cancel({ ...headers, origin: 'http://example.org' })).status).toBe(403);
  expect(await (await cancel(headers)).json()).toEqual({ cancelled: false });
});

test.each([
  ['..%2Findex.js', 404, /no such file/],
  ['api/groups/x', 404, /no such group/],
  ['api/groups?sort=colour', 400, /one of id, quads/],
  ['api/groups?limit=101', 400, /at most 100/],
  ['api/groups/1/graphs?offset=-1', 400, /whole numbers/],
  ['api/explore/resource', 400, /resource is missing/],
  ['api/explore/triples?graph=g', 400, /graph "g" is neither an absolute IRI/],
  ['api/explore/completions?kind=graphs', 400, /one of classes, predicates/],
  ['api/graph', 400, /name .* is missing/],
])('/admin/%s is refused', async (path, status, message) => {
  const response = await fetch(`${origin}/admin/${path}`, { headers });
  expect([response.status, await response.text()]).toEqual([status, expect.stringMatching(message)]);
});
