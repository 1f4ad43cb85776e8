import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, expect, type TestContext } from 'vitest';
import { ROOT, scratchFolder, start } from '../processes.js';

const WEED = join(ROOT, 'build/cluster/seaweedfs/bin/weed');
const credentials = { accessKeyId: 'riq-test', secretAccessKey: 'riq-test-secret' };
/** Only it makes buckets. SeaweedFS would make a missing one for its first PUT, as S3 does not. */
const admin = { accessKeyId: 'riq-admin', secretAccessKey: 'riq-admin-secret' };

export async function freePorts(count: number) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** The environment of a command that is to use these settings, and never to look for a cloud's metadata service. */
export const awsEnvironment = ({ endpoint, credentials }) => ({
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('AWS_'))),
  AWS_ENDPOINT_URL: endpoint,
  AWS_ACCESS_KEY_ID: credentials.accessKeyId,
  AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
  AWS_EC2_METADATA_DISABLED: 'true',
});

/** Gives a function that starts SeaweedFS on loopback, once and without its telemetry, with the bucket `riq`. */
export function seaweed() {
  const folder = scratchFolder();
  let server: ReturnType<typeof start> | undefined;
  let starting: ReturnType<typeof launch> | undefined;
  afterAll(() => (server?.child.kill('SIGKILL'), server?.finished));

  async function launch() {
    const ports = await freePorts(8);
    const names = ['s3', 'master', 'volume', 'filer'].flatMap((part) => [`${part}.port`, `${part}.port.grpc`]);
    const identity = ({ accessKeyId: accessKey, secretAccessKey: secretKey }, actions: string[]) => {
      return { name: accessKey, credentials: [{ accessKey, secretKey }], actions };
    };
    const identities = [identity(admin, ['Admin']), identity(credentials, ['Read', 'Write', 'List'])];
    writeFileSync(join(folder, 's3.json'), JSON.stringify({ identities }));
    const flags = {
      ...Object.fromEntries(names.map((name, at) => [name, ports[at]])),
      ...{ dir: folder, ip: '127.0.0.1', 'ip.bind': '127.0.0.1', 'master.telemetry': false },
      ...{ 'master.volumeSizeLimitMB': 512, 'volume.max': 32, 'filer.localSocket': 'filer.sock' },
      ...{ s3: true, 's3.config': 's3.json', 's3.localSocket': 's3.sock' },
      ...{ 's3.port.iceberg': 0, 's3.iam': false },
    };
    const args = Object.entries(flags).map(([name, value]) => `-${name}=${value}`);
    server = start(WEED, ['server', ...args], { cwd: folder });
    const settings = { endpoint: `http://127.0.0.1:${ports[0]}`, region: 'us-east-1', credentials };
    const client = new S3Client({ ...settings, credentials: { ...admin }, forcePathStyle: true, maxAttempts: 1 });
    const create = () => client.send(new CreateBucketCommand({ Bucket: 'riq' })).then(() => 'made', String);
    await expect.poll(create, { timeout: 90_000, interval: 250 }).toBe('made');
    client.destroy();
    return settings;
  }

  return ({ skip }: TestContext) => {
    skip(!existsSync(WEED), 'SeaweedFS is not installed: run test/published/install');
    return (starting ??= launch());
  };
}
