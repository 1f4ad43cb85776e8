import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Engine, PeerLimits } from './engine.js';
import { loadWithTextIndex, TEXT_CONFIG } from './jena-text.js';
import { freePorts, printedBy, serve } from './processes.js';
import { javaWith, loadTdb2 } from './tdb2.js';

const MAIN = 'org.apache.jena.fuseki.main.cmds.FusekiMainCmd';
/** By default Fuseki listens on every interface, and answers any web page. */
const SETTINGS = ['--localhost', '--no-cors'];
/** It also logs each query, even with --quiet, unless its working folder has other settings for Log4j. */
const LOGGING = `appender.console.type = Console
appender.console.name = console
rootLogger.level = WARN
rootLogger.appenderRef.console.ref = console
`;

export function findFuseki({ timeout }: PeerLimits): Engine | undefined {
  const { FUSEKI_JARS } = process.env;
  if (!FUSEKI_JARS || !existsSync(FUSEKI_JARS)) return undefined;
  const version = /^jena-fuseki-main-(\d.*)\.jar$/m.exec(readdirSync(FUSEKI_JARS).join('\n'))?.[1];
  const javaVersion = /version "([^"]+)"/.exec(printedBy(['java', '-version']) ?? '')?.[1];
  if (!version || !javaVersion) return undefined;
  const java = javaWith(join(resolve(FUSEKI_JARS), '*'));
  const engine = (name: string, load: typeof loadTdb2, dataset: readonly string[]): Engine => ({
    name,
    version: `${version} (TDB2, Java ${javaVersion})`,
    load: (data, folder) => load(java, data, folder),
    async start(_data, folder) {
      writeFileSync(join(folder, 'log4j2.properties'), LOGGING);
      const [port] = await freePorts(1);
      const flags = [...SETTINGS, `--port=${port}`, `--timeout=${Math.ceil(timeout * 1000)}`];
      return serve([...java, MAIN, ...flags, ...dataset], folder, [port]);
    },
  });
  const hasText = readdirSync(FUSEKI_JARS).includes(`jena-text-${version}.jar`);
  return {
    ...engine('fuseki', loadTdb2, ['--loc=store', '/sparql']),
    withTextIndex: hasText ? engine('fuseki-text', loadWithTextIndex, [`--config=${TEXT_CONFIG}`]) : undefined,
  };
}
