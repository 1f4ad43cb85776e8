import { existsSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { delimiter, join } from 'node:path';
import { bytesOnDisk, filesBelow, PEER_MEMORY, ROOT, type Engine } from './engine.js';
import { freePorts, printedBy, run, serve } from './processes.js';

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
  const classPath = ['-cp', [...jars, '.', 'org/apache/jena/ext'].join(delimiter)];
  const java = ['java', `-Xmx${Math.floor(PEER_MEMORY / 2 ** 20)}m`, ...classPath];
  return {
    name: 'jena',
    version: `${version} (TDB2, Java ${javaVersion})`,
    async load(data, folder) {
      await run(['jar', 'xf', join(library, core), 'org/apache/jena/ext/xerces/impl'], folder, 'setup.log');
      // The loader goes by the extension.
      symlinkSync(data, join(folder, 'data.nq'));
      const loader = `--loader=${availableParallelism() >= 4 ? 'parallel' : 'phased'}`;
      const cost = await run([...java, 'tdb2.tdbloader', loader, '--loc=store', 'data.nq'], folder, 'load.log');
      rmSync(join(folder, 'data.nq'));
      return { ...cost, diskBytes: bytesOnDisk(filesBelow(join(folder, 'store'))) };
    },
    async start(_data, folder) {
      const source = join(ROOT, 'scripts/bench/engines/JenaServer.java');
      await run(['javac', '-proc:none', ...classPath, '-d', '.', source], folder, 'setup.log');
      const [port] = await freePorts(1);
      return serve([...java, '-Dsun.net.httpserver.nodelay=true', 'JenaServer', 'store', `${port}`], folder, [port]);
    },
  };
}
