import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { ensureAdmin } from '../../functions/auth/users/ensure-admin.ts';
import { bundle, bundleBuiltIn, bundleGated } from '../../infra/bundle.ts';
import { CONTENT_QUERY, DEFAULT_CONTENT_SETTINGS } from '../../infra/parts/blog-settings.ts';
import { DEFAULT_AUTH_SETTINGS } from '../../shared/auth/settings.ts';
import { replaceStamps } from '../../shared/cache/storage/stamps.ts';
import { throughSdk } from '../../shared/dynamo/sdk.ts';
import { Table } from '../../shared/dynamo/table.ts';
import { systemClock } from '../../shared/time.ts';
import { serve } from '../../tools/local/http.ts';

export const ADMIN = { email: 'admin@example.com', password: 'the password of the benchmarks' };
const BUILT_IN = ['auth', 'content', 'invalidator', 'site', 'views'];
/** Bundled as `addFunction` does it. */
const USERS = ['route', 'route-with-sdk', 'tracked', 'plain'];
const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));

export type Rig = Awaited<ReturnType<typeof startRig>>;

export function httpEvent(route: string, { token = '', json = undefined, headers = {} } = {}) {
  const [method, url] = route.split(' ');
  const [rawPath, rawQueryString = ''] = url.split('?');
  return {
    version: '2.0',
    rawPath,
    rawQueryString,
    // What CloudFront and API Gateway pass on for an ordinary client.
    headers: {
      accept: '*/*',
      'accept-encoding': 'br,gzip',
      'cloudfront-viewer-address': '192.0.2.1:443',
      host: 'api.example',
      'user-agent': 'bench',
      via: '2.0 edge.example (CloudFront)',
      'x-amz-cf-id': 'x'.repeat(56),
      'x-amzn-trace-id': 'Root=1-00000000-000000000000000000000000',
      'x-forwarded-for': '192.0.2.1',
      'x-freshet-origin': 'secret',
      ...(token && { authorization: `Bearer ${token}` }),
      ...(json && { 'content-type': 'application/json' }),
      ...headers,
    },
    requestContext: { requestId: 'bench', http: { method, path: rawPath, sourceIp: '192.0.2.1' } },
    body: JSON.stringify(json),
    isBase64Encoded: false,
  };
}

async function answerOf(child: ChildProcess) {
  const finished = new AbortController();
  const died = once(child, 'exit', finished).then(([code]) =>
    Promise.reject(new Error(`A process exited with ${code}`)),
  );
  return (await Promise.race([once(child, 'message'), died]).finally(() => finished.abort()))[0];
}

/** dynalite in one process, and each function instance in another, running the bundle that would be deployed. */
export async function startRig() {
  const folder = mkdtempSync(join(tmpdir(), 'freshet-bench-'));
  const database = fork(here('database.ts'), { execArgv: ['--import', 'tsx'] });
  const children = [database];
  const endpoint = await answerOf(database);
  const tell = (command: string, input = {}) => database.send({ command, ...input }) && answerOf(database);
  const credentials = { accessKeyId: 'bench', secretAccessKey: 'bench' };
  const client = new DynamoDBClient({ endpoint, region: 'us-east-1', credentials });

  // Secrets Manager and CloudFront, for the runs that measure memory.
  const services = await serve(0, async ({ url }) =>
    url === '/'
      ? { status: 200, headers: {}, body: Buffer.from('{"SecretString":"the sealing secret"}') }
      : { status: 201, headers: {}, body: Buffer.from('<Invalidation/>') },
  );

  /** A set of Freshet's tables, and the environment that points a function at it. */
  async function site(name: string) {
    for (const table of ['content', 'cache'])
      await tell('createTable', { name: `${table}-${name}`, keys: ['pk', 'sk'] });
    return { FRESHET_CONTENT_TABLE: `content-${name}`, FRESHET_CACHE_TABLE: `cache-${name}` };
  }

  await tell('createTable', { name: 'tokens', keys: ['pk', 'sk'] });
  await tell('createTable', { name: 'purges', keys: ['pk', 'sk'] });
  await tell('createTable', { name: 'peers', keys: ['key'] });
  await ensureAdmin(new Table(throughSdk(client), 'tokens'), ADMIN);
  const environment = {
    AWS_REGION: 'us-east-1',
    AWS_LAMBDA_FUNCTION_NAME: 'bench',
    AWS_SESSION_TOKEN: 'x'.repeat(1000),
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    AWS_ENDPOINT_URL: services.url,
    AWS_ENDPOINT_URL_DYNAMODB: endpoint,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
    HOME: folder,
    FRESHET_SERVICE: 'bench',
    FRESHET_URL: 'https://api.example',
    FRESHET_BUILD: 'bench',
    FRESHET_ORIGIN_SECRETS: 'secret,next',
    FRESHET_KEY_SECRET: 'key-secret',
    FRESHET_DISTRIBUTION: 'distribution',
    FRESHET_TOKENS_TABLE: 'tokens',
    FRESHET_PURGES_TABLE: 'purges',
    FRESHET_WATCHED: JSON.stringify({ peers: 0 }),
    FRESHET_AUTH: JSON.stringify(DEFAULT_AUTH_SETTINGS),
    FRESHET_CONTENT: JSON.stringify(DEFAULT_CONTENT_SETTINGS),
    FRESHET_SITE: JSON.stringify({
      edgeSeconds: 3600,
      minPasswordLength: 15,
      content: true,
      auth: 'own',
      roles: [],
      givenUp: [],
    }),
    FRESHET_EDGE_POLICY: JSON.stringify({ query: CONTENT_QUERY, headers: [], maxSeconds: 3600 }),
    ...(await site('main')),
  };

  const cacheTable = new Table(throughSdk(client), environment.FRESHET_CACHE_TABLE);

  const bundled = new Set<string>();
  async function instance(name: string, extra = {}) {
    if (!bundled.has(name)) {
      const [entry, outdir] = [here(`contenders/${name}.ts`), join(folder, name)];
      if (BUILT_IN.includes(name)) bundleBuiltIn(name, outdir);
      else if (USERS.includes(name)) bundleGated({ entry }, outdir);
      else bundle(outdir, { entryPoints: { index: entry } });
      bundled.add(name);
    }
    const child = fork(here('host.mjs'), [join(folder, name, 'index.mjs')], {
      env: { ...environment, ...extra },
      execArgv: process.env.BENCH_NODE_OPTIONS?.split(' ') ?? [],
      stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
    });
    child.stdout.resume();
    children.push(child);
    await answerOf(child);

    /** Invokes it `times` times, going round the events. An error status stops the benchmark. */
    async function run(events: object | object[], times = 1) {
      child.send({ events: [events].flat(), times });
      const answer = await answerOf(child);
      if (answer.result?.statusCode >= 400) throw new Error(`${name} answered ${answer.result.body}`);
      return answer;
    }
    return { run, stop: () => Promise.all([once(child, 'exit'), child.disconnect()]) };
  }

  const auth = await instance('auth');
  const tokens = JSON.parse((await auth.run(httpEvent('POST /auth/login', { json: ADMIN }))).result.body);
  await auth.stop();

  return {
    client,
    site,
    instance,
    token: tokens.access_token as string,
    /** The DynamoDB calls and capacity units of `work`. */
    async meter(work: () => Promise<unknown>) {
      await tell('startMeter');
      await work();
      return tell('stopMeter');
    },
    /** Adds this much to each DynamoDB call of `work`. */
    async delayed(milliseconds: number, work: () => Promise<unknown>) {
      await tell('delay', { milliseconds });
      return work().finally(() => tell('delay'));
    },
    /** Invalidates these tags at the origin, as a writer would. */
    invalidate: (tags: string[]) => replaceStamps({ table: cacheTable, clock: systemClock }, tags),
    async stop() {
      for (const child of children) if (child.connected) child.disconnect();
      client.destroy();
      await services.close();
      rmSync(folder, { recursive: true });
    },
  };
}
