import { createAuthenticate, type Requirements } from './auth/authenticate.ts';
import type { Authenticate } from './auth/principal.ts';
import type { ExternalSettings } from './auth/settings.ts';
import { createUsers, NO_USERS, type Users } from './auth/users.ts';
import type { Allowance } from './cache/allowance.ts';
import { type Cache, type CacheSettings, openCache } from './cache/cache.ts';
import { cacheSettings } from './cache/from-environment.ts';
import type { DynamoDb } from './dynamo/operations.ts';
import { Table } from './dynamo/table.ts';
import { optionalJsonSetting, setting } from './environment.ts';
import { type App, createApp } from './hono/app.ts';
import { createGuards, type Guards, NO_GUARDS } from './hono/authorize.ts';
import { type CachedRoute, createCachedRoute } from './hono/cached.ts';
import type { OwnSignIn } from './hono/identity.ts';
import { watchRequests } from './hono/watch.ts';

interface ServiceOptions extends CacheSettings {
  external?: ExternalSettings;
  requirements?: Requirements;
  /** The stack's own roles, if they are known. */
  roles?: string[];
  identify?: OwnSignIn['identify'];
  /** The API's public URL. */
  url: string;
}

/** What a Hono function that uses the cache is built from: Freshet's own, and users'. */
export interface Services
  extends Guards,
    Pick<ServiceOptions, 'dynamoDb' | 'build' | 'url' | 'edge' | 'log' | 'clock'> {
  app: App;
  users: Users;
  cache: Cache;
  cached: CachedRoute;
  cacheTable: Table;
  allowance: Allowance;
}

export function createServices(options: ServiceOptions): Services {
  const { dynamoDb, build, url, edge, log, clock } = options;
  const tokens =
    options.tableNames.tokens && !options.external ? new Table(dynamoDb, options.tableNames.tokens, clock) : undefined;
  const guards = guardsFor(options, tokens);
  const users = tokens ? createUsers(tokens, log) : NO_USERS;
  const { cache, context } = openCache(options);
  const { table: cacheTable, allowance } = context;
  const cached = createCachedRoute(context, guards, url, options.identify);
  const app = createApp(log).use(watchRequests);
  return { app, ...guards, users, cache, cached, cacheTable, allowance, dynamoDb, build, url, edge, log, clock };
}

/** `table` is the tokens table, if sign-in is Freshet's own. */
function guardsFor({ external, requirements, roles, url, clock, log }: ServiceOptions, table?: Table): Guards {
  if (table) return createGuards(createAuthenticate({ table, issuer: url, clock, log, ...requirements }), roles);
  if (!external) return NO_GUARDS;
  let authenticate: Promise<Authenticate> | undefined;
  return createGuards(async (authorization) => {
    authenticate ??= import('./auth/external.ts').then((module) => module.createExternalAuthenticate(external, log));
    return (await authenticate)(authorization);
  }, roles);
}

export function servicesFromEnvironment(dynamoDb?: DynamoDb, identify?: OwnSignIn['identify']): Services {
  const settings = cacheSettings(dynamoDb);
  if (!process.env.FRESHET_URL) {
    const remedy = 'With FreshetCache, use createCache() from freshet/lambda';
    throw new Error(`createRuntime() needs the Freshet construct, which sets FRESHET_URL. ${remedy}`);
  }
  return createServices({
    ...settings,
    identify,
    external: optionalJsonSetting<ExternalSettings>('FRESHET_EXTERNAL_AUTH'),
    requirements: optionalJsonSetting<Requirements>('FRESHET_REQUIREMENTS'),
    roles: optionalJsonSetting<string[]>('FRESHET_ROLES'),
    url: setting('FRESHET_URL'),
  });
}
