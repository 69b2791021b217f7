import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { cacheAdminRoutes } from '../../functions/cache-admin/routes.ts';
import { createContentApp } from '../../functions/content/app.ts';
import { openCache } from '../../shared/cache/cache.ts';
import { Table } from '../../shared/dynamo/table.ts';
import { createHandler } from '../../shared/hono/handler.ts';
import { ORIGIN_SECRET_HEADER } from '../../shared/http/edge.ts';
import { gate } from '../../shared/http/gate.ts';
import type { Log } from '../../shared/log.ts';
import { createServices } from '../../shared/services.ts';
import { type HeaderMap, type HttpRequest, type HttpResponse, splitUrl } from '../../tools/local/http.ts';
import { connect, Invocation } from './invocation.ts';
import { plainShop, shopRoutes } from './shop/app.ts';
import { WATCHED } from './tables/definitions.ts';
import { SILENT, SITE, type World } from './world.ts';

/** `mortality` is the function's chance of dying at each step. */
export type Origin = (request: HttpRequest, mortality?: number) => Promise<HttpResponse>;

// Not from `infra/`, which would bring all of the CDK into the bundle.
const QUERY = ['limit', 'cursor', 'category', 'tag', 'author', 'sort'];
export const EDGE_POLICY = { query: QUERY, headers: [], maxSeconds: 3600 };
export const DIED = 502;

/** The allowance is a second, of which the ordinary calls round the slow ones take some. */
const SLOW = 500;
export const SECRET = 'from the edge';
const SETTINGS = {
  siteTitle: 'Posts',
  browserSeconds: 0,
  originSeconds: 7200,
  commentsPerUser: { max: 1e6, windowSeconds: 60 },
};

export function request(method: string, url: string, user?: { token: string }, json?: object): HttpRequest {
  const headers: HeaderMap = json ? { 'content-type': 'application/json' } : {};
  if (user) headers.authorization = `Bearer ${user.token}`;
  return { method, url, headers, body: Buffer.from(JSON.stringify(json) ?? ''), client: '192.0.2.1:5000' };
}

type Kind = 'blog' | 'shop' | 'plain';

function startInstance(world: World, kind: Kind) {
  const state = { invocation: undefined as unknown as Invocation, stampsFailed: false };
  const log: Log = {
    ...SILENT,
    error(_message, _fields, metrics) {
      state.stampsFailed ||= !!metrics?.StampFailures;
    },
  };
  const connection = connect(world, () => state.invocation);
  const settings = {
    ...connection,
    tableNames: { tokens: 'tokens', purges: 'purges', cache: 'cache' },
    watched: WATCHED,
    url: SITE,
    build: 'test',
    edge: EDGE_POLICY,
    log,
    purgeBudget: world.purgeBudget,
    random: world.random,
  };
  const call = (operation: string, input: object) => state.invocation.call(operation, input);
  world.count('instances started');
  if (kind === 'plain') {
    return {
      state,
      handler: gate(plainShop(openCache(settings), world, call), { ...settings, originSecrets: [SECRET] }),
    };
  }
  const services = createServices(settings);
  if (kind === 'shop') shopRoutes(services, world, call);
  else {
    createContentApp(services, new Table(connection.dynamoDb, 'content', connection.clock), SETTINGS);
    cacheAdminRoutes(services);
  }
  return { state, handler: createHandler(services.app, { ...services, originSecrets: [SECRET] }) };
}

export function toEvent({ method, url, headers, body }: HttpRequest): APIGatewayProxyEventV2 {
  const { path, query } = splitUrl(url);
  return {
    rawPath: path,
    rawQueryString: query,
    headers: { ...headers, [ORIGIN_SECRET_HEADER]: SECRET },
    body: body.toString(),
    requestContext: { requestId: 'Jh7K2gXtIAMEVrQ=', http: { method } },
  } as unknown as APIGatewayProxyEventV2;
}

/** The blog and the two shops as Lambda runs them: one request to an instance, and a new instance when all are busy. */
export function createOrigin(world: World): Origin {
  const pools = new Map<string, ReturnType<typeof startInstance>[]>();
  return async (sent, mortality) => {
    const kind = (/^\/(shop|plain)\//.exec(sent.url)?.[1] ?? 'blog') as Kind;
    const name = `${kind} ${world.purgeBudget}`;
    const idle = pools.get(name) ?? [];
    pools.set(name, idle);
    const instance = idle.splice(Math.floor(world.random() * idle.length), 1)[0] ?? startInstance(world, kind);
    const invocation = new Invocation(world, mortality);
    Object.assign(instance.state, { invocation, stampsFailed: false });
    const { statusCode: status = 0, headers, body = '' } = await instance.handler(toEvent(sent));
    invocation.task.end();

    const { commits, dead, metOutage, cacheDelay } = invocation;
    if (dead) {
      if (sent.method === 'GET') world.count('fault: reader died');
      else world.count(`fault: writer died ${commits.length > 0 ? 'after' : 'before'} its commit`);
      return { status: DIED, headers: {}, body: Buffer.alloc(0) };
    }
    idle.push(instance);
    // The one exception to the origin's promise. It needs both the function's own report and a table that was down or slow.
    if (instance.state.stampsFailed && (metOutage || cacheDelay >= SLOW)) world.count('fault: stamps not replaced');
    // A tracked write is promised even when its caller was told that it failed.
    else if (status < 300 || kind !== 'blog')
      for (const commit of commits) commit.origin = Math.min(commit.origin, world.time.tick());
    return { status, headers: headers as HeaderMap, body: Buffer.from(body) };
  };
}
