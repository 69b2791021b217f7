import { createHash, randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, statSync, utimesSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Credentials, makeAdmin } from '../../tools/local/dev/seed.ts';
import { type LocalStack, type LocalStackOptions, startLocalStack } from '../../tools/local/stack.ts';
import { synthesise } from '../../tools/local/synthesise.ts';
import { checkContract } from './contract.ts';

export interface TestStackOptions
  extends Pick<LocalStackOptions, 'editTemplate' | 'settings' | 'emulators' | 'indexLagMs'> {
  /** Props of the Freshet construct, passed as JSON through the CDK context key `freshet`. */
  props?: Record<string, unknown>;
  /** The path of another CDK app in this repository, in place of `infra/app.ts`. */
  app?: string;
  /** As `cache.purgeBudget: Infinity` in any app, so that the edge is fresh once the streams are drained. */
  alwaysPurge?: boolean;
}

export interface TestRequest extends RequestInit {
  /** Sent as the JSON body. The method then defaults to POST. */
  json?: unknown;
  /** Sent as the bearer token. */
  token?: string;
}

export interface TestStack extends LocalStack {
  admin: Credentials;
  /** What the stack would have printed. */
  lines: string[];
  /** Like `origin`, it rejects a response that the OpenAPI document does not allow for its route. */
  edge(path: string, init?: TestRequest): Promise<Response>;
  /** Goes round the edge, with the secret header that the edge would add. */
  origin(path: string, init?: TestRequest): Promise<Response>;
}

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const CACHE = join(ROOT, 'node_modules', '.cache', 'freshet-assemblies');
const SOURCES = ['infra', 'functions', 'shared', 'examples', 'cdk.json', 'package-lock.json'];
const NOT_SOURCES = /(^|[\\/])(node_modules|cdk\.out|\.freshet)$/;
const CACHE_LIFETIME_MS = 60 * 60_000;
const ADMIN: Credentials = { email: 'admin@example.com', password: 'the admin password of the tests' };

/** The real template and bundles, in memory on a free port, with an admin (if it has sign-in) and nothing pending on the stream. */
export async function startTestStack(options: TestStackOptions = {}): Promise<TestStack> {
  const lines: string[] = [];
  const stack = await startLocalStack({
    assembly: await testAssembly(options),
    port: 0,
    editTemplate(template) {
      options.editTemplate?.(template);
      if (options.alwaysPurge) liftPurgeBudget(template);
    },
    indexLagMs: options.indexLagMs,
    settings: options.settings,
    emulators: options.emulators,
    print: (line) => lines.push(line),
  });
  try {
    if (stack.parts.auth === 'own') await makeAdmin(stack, ADMIN);
    await stack.streams.drain(10_000);
  } catch (error) {
    await stack.stop();
    throw error;
  }
  return Object.assign(stack, {
    admin: ADMIN,
    lines,
    edge: (path: string, init?: TestRequest) => send(stack.url + path, {}, init),
    origin: (path: string, init?: TestRequest) => send(stack.originUrl + path, stack.originHeaders(path), init),
  });
}

function liftPurgeBudget({ Resources }): void {
  for (const { Properties } of Object.values<{ Properties? }>(Resources)) {
    const variables = Properties?.Environment?.Variables;
    if (variables?.FRESHET_CACHE_TABLE) variables.FRESHET_PURGE_BUDGET = 'Infinity';
  }
}

/** Synthesises the app, or finds the assembly that another test file made from the same sources. */
export async function testAssembly({ props = {}, app = 'infra/app.ts' }: TestStackOptions = {}): Promise<string> {
  const appPath = relative(ROOT, app.startsWith(ROOT) ? app : join(ROOT, app));
  const hash = createHash('sha256').update(JSON.stringify([appPath, props]));
  // A test's app has its handlers beside it.
  for (const file of [...SOURCES, appPath.startsWith('test') ? dirname(appPath) : appPath].flatMap(filesUnder))
    hash.update(file).update(readFileSync(join(ROOT, file)));
  const assembly = join(CACHE, hash.digest('hex').slice(0, 24));

  if (!existsSync(assembly)) {
    const outDir = join(CACHE, randomUUID());
    const command = `node --import tsx ${JSON.stringify(appPath)}`;
    await synthesise({ cwd: ROOT, outDir, app: command, context: { freshet: JSON.stringify(props) } });
    try {
      renameSync(outDir, assembly);
    } catch (error) {
      // Another test file got there first.
      if (!existsSync(assembly)) throw error;
      rmSync(outDir, { recursive: true });
    }
  }
  utimesSync(assembly, realNow() / 1000, realNow() / 1000);
  removeUnusedAssemblies();
  return assembly;
}

/** A test may have moved `Date`, and other test files would then take its assembly for an unused one. */
function realNow(): number {
  return performance.timeOrigin + performance.now();
}

function filesUnder(path: string): string[] {
  const stats = statSync(join(ROOT, path), { throwIfNoEntry: false });
  if (!stats || NOT_SOURCES.test(path)) return [];
  if (stats.isFile()) return [path];
  return readdirSync(join(ROOT, path)).flatMap((name) => filesUnder(join(path, name)));
}

function removeUnusedAssemblies(): void {
  for (const path of readdirSync(CACHE).map((name) => join(CACHE, name))) {
    const usedAt = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? realNow();
    if (realNow() - usedAt > CACHE_LIFETIME_MS) rmSync(path, { recursive: true, force: true });
  }
}

async function send(url: string, defaults: Record<string, string>, request: TestRequest = {}): Promise<Response> {
  const { json, token, ...init } = request;
  const headers = new Headers(defaults);
  if (token) headers.set('authorization', `Bearer ${token}`);
  if (json !== undefined) headers.set('content-type', 'application/json');
  for (const [name, value] of new Headers(init.headers)) headers.set(name, value);
  const body = json === undefined ? {} : { method: 'POST', body: JSON.stringify(json) };
  const response = await fetch(url, { redirect: 'manual', ...body, ...init, headers });
  await checkContract(init.method ?? body.method ?? 'GET', url, response);
  return response;
}
