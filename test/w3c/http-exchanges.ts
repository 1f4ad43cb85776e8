import type { Resource } from './manifest.js';

const HT = 'http://www.w3.org/2011/http#';
const CNT = 'http://www.w3.org/2011/content#';

function messageOf(message: Resource) {
  const body = message.optional(`${HT}body`);
  const isUtf16 = body?.one(`${CNT}characterEncoding`).value === 'UTF-16';
  const headers = message
    .list(`${HT}headers`)
    .map((header) => [header.one(`${HT}fieldName`).value, header.one(`${HT}fieldValue`).value]);
  return {
    headers: Object.fromEntries(headers),
    body: body && Buffer.from(body.one(`${CNT}chars`).value, isUtf16 ? 'utf16le' : 'utf8'),
  };
}

/** The requests of a protocol test, each with what is expected of its response. */
export function exchangesOf(test: Resource) {
  const requests = test.one('mf:action').list(`${HT}requests`);
  if (requests.length === 0) throw new Error(`${test.value} has no requests`);
  return requests.map((request) => {
    const response = request.one(`${HT}resp`);
    return {
      request: {
        path: request.one(`${HT}absolutePath`).value,
        method: request.one(`${HT}methodName`).value,
        ...messageOf(request),
      },
      expected: {
        statuses: response.all('mf:expectedStatus').map(({ value }) => value.split('#')[1]),
        values: (property: string) => response.all(property).map(({ value }) => value),
        ...messageOf(response),
      },
    };
  });
}
