import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, type TestContext } from 'vitest';
import { ROOT, scratchFolder, start } from '../processes.js';
import { freePorts } from '../published/seaweed.js';

const SPARK_HOME = join(ROOT, 'build/cluster/pyspark');

/** Small JVMs that start quickly, and nothing that listens beyond loopback or that no test uses. */
const SETTINGS = {
  'spark.driver.host': '127.0.0.1',
  'spark.ui.enabled': false,
  'spark.master.rest.enabled': false,
  'spark.driver.memory': '512m',
  'spark.executor.memory': '512m',
  'spark.locality.wait': 0,
  'spark.driver.extraJavaOptions': '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
  'spark.executor.extraJavaOptions': '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
};

/** Gives a function that starts a standalone master and two workers of one core each, once, with the given environment. */
export function standalone() {
  const folder = scratchFolder();
  const daemons: ReturnType<typeof start>[] = [];
  let starting: ReturnType<typeof launch> | undefined;
  afterAll(() => Promise.all(daemons.map(({ child, finished }) => (child.kill(), finished))));

  async function launch(environment) {
    mkdirSync(join(folder, 'conf'));
    const settings = Object.entries(SETTINGS).map(([name, value]) => `${name} ${value}\n`);
    writeFileSync(join(folder, 'conf/spark-defaults.conf'), settings.join(''));
    const own = {
      SPARK_HOME,
      SPARK_CONF_DIR: join(folder, 'conf'),
      SPARK_LOCAL_IP: '127.0.0.1',
      SPARK_LOCAL_DIRS: folder,
    };
    const env = { ...environment, ...own, SPARK_DAEMON_JAVA_OPTS: SETTINGS['spark.driver.extraJavaOptions'] };
    const [port, ...webPorts] = await freePorts(4);
    const master = `spark://127.0.0.1:${port}`;
    function daemon(name: string, args: string[]) {
      const common = [`org.apache.spark.deploy.${name}`, '--host', '127.0.0.1', '--webui-port', `${webPorts.pop()}`];
      return (daemons[daemons.length] = start(join(SPARK_HOME, 'bin/spark-class'), [...common, ...args], { env }));
    }
    await daemon('master.Master', ['--port', `${port}`]).printed('stderr', /I have been elected leader/);
    const work = join(folder, 'work');
    const workers = [1, 2].map((at) =>
      daemon('worker.Worker', ['--cores', '1', '--work-dir', join(work, `${at}`), master]),
    );
    await Promise.all(workers.map((worker) => worker.printed('stderr', /Successfully registered/)));
    return { master, env, own, work, workers: workers.map(({ child }) => child.pid) };
  }

  return ({ skip }: TestContext, environment) => {
    skip(!existsSync(SPARK_HOME), 'Spark is not installed: run test/published/install');
    return (starting ??= launch(environment));
  };
}
