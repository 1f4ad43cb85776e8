import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { ROOT, type Engine } from './engine.js';
import { freePorts, printedBy, run, serve } from './processes.js';
import { javaWith, loadTdb2 } from './tdb2.js';

const DEBIAN_JARS = '/usr/share/java';
/** Debian keeps the jars of all packages in one folder. These are Jena's and those that it needs, without versions. */
const NEEDED =
  /^(jena-|commons-(c|io|lang3)|dexx|gson|guava|httpc|jackson-|jakarta\.json|jcl-over|jsonld|protobuf|slf4j-(api|nop)|thrift|titanium)(?!.*-\d).*\.jar$/;

export function findJena(): Engine | undefined {
  const { JENA_HOME } = process.env;
  const library = JENA_HOME ? join(JENA_HOME, 'lib') : DEBIAN_JARS;
  const names = existsSync(library) ? readdirSync(library) : [];
  const jars = names.filter((name) => JENA_HOME || NEEDED.test(name)).map((name) => join(library, name));
  const [core, version] = names.map((name) => /^jena-core-(\d.*)\.jar$/.exec(name)).find(Boolean) ?? [];
  const javaVersion = /javac (\S+)/.exec(printedBy(['javac', '-version']) ?? '')?.[1];
  if (!core || !javaVersion) return undefined;
  // Debian's build asks for its XML messages under a shorter name than they have in the jar, hence the last entry.
  const classPath = [...jars, '.', 'org/apache/jena/ext'].join(delimiter);
  const java = javaWith(classPath);
  return {
    name: 'jena',
    version: `${version} (TDB2, Java ${javaVersion})`,
    async load(data, folder) {
      await run(['jar', 'xf', join(library, core), 'org/apache/jena/ext/xerces/impl'], folder, 'setup.log');
      return loadTdb2(java, data, folder);
    },
    async start(_data, folder) {
      const source = join(ROOT, 'scripts/bench/engines/JenaServer.java');
      await run(['javac', '-proc:none', '-cp', classPath, '-d', '.', source], folder, 'setup.log');
      const [port] = await freePorts(1);
      return serve([...java, '-Dsun.net.httpserver.nodelay=true', 'JenaServer', 'store', `${port}`], folder, [port]);
    },
  };
}
