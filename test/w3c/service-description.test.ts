import { join } from 'node:path';
import { Parser } from 'n3';
import { beforeAll, describe, expect, test } from 'vitest';
import { scratchFolder } from '../processes.js';
import { send, servers } from '../server/serving.js';
import { shared } from '../shared-data.js';
import { readManifest, Resource } from './manifest.js';

const SD = 'http://www.w3.org/ns/sparql-service-description#';
const TYPE = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type';
const FORMAT = /^http:\/\/www\.w3\.org\/ns\/formats\/[\w-]+$/;
const oneOf = (names: string) => new RegExp(`^${SD}(?:${names})$`);

/** The properties of a service that riq may use, with the values that the vocabulary has for them. */
const RANGES = {
  [TYPE]: oneOf('Service'),
  [`${SD}endpoint`]: /^http:/,
  [`${SD}supportedLanguage`]: oneOf('SPARQL10Query|SPARQL11Query|SPARQL11Update'),
  [`${SD}feature`]: oneOf('DereferencesURIs|UnionDefaultGraph|RequiresDataset|EmptyGraphs|BasicFederatedQuery'),
  [`${SD}resultFormat`]: FORMAT,
  [`${SD}inputFormat`]: FORMAT,
};

const folder = join(scratchFolder(), 'store');
const serve = servers();
const entries = shared ? readManifest('sparql/sparql11/service-description/manifest.ttl') : [];

describe.skipIf(!shared)('the W3C service description suite, which needs RIQ_SHARED', () => {
  let endpoint, response, quads;

  beforeAll(async () => {
    endpoint = `${(await serve(folder, ['--allow-updates', '--union-default-graph'])).origin}/sparql`;
    response = await send(endpoint);
    quads = new Parser({ format: 'text/turtle' }).parse(response.text);
  });

  /** The manifest gives each test only a name. */
  const CHECKS = {
    'has-endpoint-triple': () =>
      expect(Resource.ofType(quads, `${SD}Service`)?.one(`${SD}endpoint`).value).toBe(endpoint),
    'returns-rdf': () =>
      expect([response.status, response.headers['content-type']]).toEqual([200, 'text/turtle; charset=utf-8']),
    'conforms-to-schema': () => {
      const dataset = quads.find(({ predicate }) => predicate.value === `${SD}defaultDataset`).object;
      const about = quads.filter(({ subject }) => subject.equals(dataset));
      expect(about.map(({ object }) => object.value)).toContain(`${SD}Dataset`);
      const own = quads.filter((quad) => !about.includes(quad) && !quad.object.equals(dataset));
      expect(new Set(own.map(({ predicate }) => predicate.value))).toEqual(new Set(Object.keys(RANGES)));
      for (const { predicate, object } of own) {
        expect(object).toMatchObject({ termType: 'NamedNode', value: expect.stringMatching(RANGES[predicate.value]) });
      }
    },
  };

  test('is all found', () => expect(entries.map(({ id }) => id.split('/').at(-1))).toEqual(Object.keys(CHECKS)));
  for (const [name, check] of Object.entries(CHECKS)) test(name, check);
});
