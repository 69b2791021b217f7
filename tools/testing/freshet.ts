import {
  DescribeTableCommand,
  type DescribeTableOutput,
  type DynamoDBClient,
  type KeySchemaElement,
} from '@aws-sdk/client-dynamodb';
import type { APIGatewayProxyEventV2, DynamoDBRecord } from 'aws-lambda';
import { readChanges } from '../../functions/invalidator/changes.ts';
import { derivedTags } from '../../functions/invalidator/watched.ts';
import { replaceStamps } from '../../shared/cache/storage/stamps.ts';
import type { Input } from '../../shared/cache/tracking/calls.ts';
import { describeTable, tableName } from '../../shared/cache/tracking/schemas.ts';
import { throughSdk } from '../../shared/dynamo/sdk.ts';
import { Table } from '../../shared/dynamo/table.ts';
import type { EdgePolicy } from '../../shared/http/edge.ts';
import { servicesFromEnvironment } from '../../shared/services.ts';
import { type EventOptions, httpEvent, ORIGIN_SECRET } from './event.ts';
import { type Command, interceptSdk } from './intercept-sdk.ts';
import { runCommand, startMemoryTables } from './memory-tables.ts';
import { type Session, type SignInOptions, signIn } from './sign-in.ts';

/** The options of `startFreshet`. Give them the same values as in your CDK app. */
export interface TestOptions {
  /**
   * The `query` prop of `addFunction` or `addBehavior`. `event` removes other query parameters from GET and HEAD requests.
   * @default none
   */
  query?: string[];
  /**
   * The `headers` prop of `addFunction` or `addBehavior`: the request headers in CloudFront's cache key.
   * @default none
   */
  headers?: string[];
  /**
   * The `cookies` prop of `addFunction`. `event` removes other cookies.
   * @default none
   */
  cookies?: string[];
  /**
   * Your function's own environment variables. They stay in `process.env` until you call `stop`.
   * @default none
   */
  environment?: Record<string, string>;
  /**
   * The `auth.roles` prop of `Freshet`.
   * @default `authorize()` accepts a role of any name
   */
  roles?: string[];
  /**
   * The tables that you pass to `watchTable`, by table name. `cache.track` needs their keys. In tests, their indexes do
   * not lag.
   * @default none
   */
  tables?: Record<string, TableKeys>;
}

/** The key attributes of a watched table. */
export interface TableKeys {
  /** The name of the partition key attribute. */
  partitionKey: string;
  /** The name of the sort key attribute, if the table has one. */
  sortKey?: string;
  /** The partition key attribute or attributes of each global secondary index, by index name. */
  globalIndexes?: Record<string, string | string[]>;
  /** The names of the local secondary indexes. */
  localIndexes?: string[];
}

/** The test helpers that `startFreshet` returns. */
export interface TestFreshet {
  /** Builds the API Gateway event for a request that came through CloudFront. `path` may include a query string. */
  event(path: string, options?: EventOptions): APIGatewayProxyEventV2;
  /** Creates a signed-in user, with an access token that `authorize()` accepts. */
  signIn(options?: SignInOptions): Promise<Session>;
  /**
   * Simulates a watched table's stream: purges everything that these records make stale. Build them with
   * `streamRecord`.
   * @returns the tags in the records' `cache_tags`, sorted
   * @throws TypeError if a record has invalid `cache_tags`, lacks a key attribute or matches none of `tables`
   */
  deliver(...records: DynamoDBRecord[]): Promise<string[]>;
  /** Purges every cached response and value. Users stay signed in. */
  clearCache(): Promise<void>;
  /** Deletes the in-memory tables and restores `process.env`. Call it after your last test. */
  stop(): Promise<void>;
}

const ISSUER = 'https://freshet.invalid';
const TABLES = {
  FRESHET_TOKENS_TABLE: 'freshet-test-tokens',
  FRESHET_PURGES_TABLE: 'freshet-test-purges',
  FRESHET_CACHE_TABLE: 'freshet-test-cache',
};

/**
 * Prepares this process for testing a handler. It sets the environment variables that `createRuntime()` and
 * `createCache()` read, and starts Freshet's tables in memory. Import your handler afterwards.
 *
 * Mock the calls to your own tables. The AWS SDK gets fake credentials and a local endpoint, so a call that you forgot
 * to mock fails on your machine.
 */
export async function startFreshet(options: TestOptions = {}): Promise<TestFreshet> {
  const { query = [], headers = [], cookies, environment, roles, tables = {} } = options;
  const descriptions = new Map(Object.entries(tables).map(([name, keys]) => [name, tableDescription(name, keys)]));
  const watched = Object.fromEntries(Object.keys(tables).map((name) => [name, 0]));
  const names = Object.values(TABLES);
  const dynamo = await startMemoryTables(Object.fromEntries(names.map((name) => [name, {}])));
  const policy: EdgePolicy = { query, headers: headers.map((name) => name.toLowerCase()), cookies, maxSeconds: 3600 };
  const restoreEnvironment = setEnvironment(dynamo.endpoint, {
    ...environment,
    ...TABLES,
    FRESHET_ROLES: roles ? JSON.stringify(roles) : '',
    FRESHET_WATCHED: JSON.stringify(watched),
    FRESHET_URL: ISSUER,
    FRESHET_SERVICE: 'test',
    FRESHET_BUILD: 'test',
    FRESHET_RULES_KEPT_FOR: '0',
    // So that a test's hits do not depend on how much earlier tests wrote.
    FRESHET_PURGE_BUDGET: 'Infinity',
    FRESHET_ORIGIN_SECRETS: ORIGIN_SECRET,
    FRESHET_EDGE_POLICY: JSON.stringify(policy),
  });
  function handleOwn(command: Command): Promise<object> | undefined {
    const described = command instanceof DescribeTableCommand && descriptions.get(command.input.TableName ?? '');
    if (described) return Promise.resolve(described);
    const isOwn = !command.clientCommand && tablesOf(command.input).some((name) => names.includes(name));
    return isOwn ? runCommand(dynamo, command) : undefined;
  }
  const interception = await interceptSdk(handleOwn);
  // Not an SDK client, so that no mock can come between these helpers and the tables.
  const dynamoDb = throughSdk({ send: handleOwn } as unknown as DynamoDBClient);
  const { cache, cacheTable, clock, log } = servicesFromEnvironment(dynamoDb);
  const tokens = new Table(dynamoDb, TABLES.FRESHET_TOKENS_TABLE, clock);

  const freshet: TestFreshet = {
    event(path, options = {}) {
      interception.renew();
      return httpEvent(path, options, policy);
    },
    signIn: (options = {}) => signIn(tokens, ISSUER, options),
    async deliver(...records) {
      const { originTags, malformed } = readChanges(records, watched);
      if (malformed.length > 0)
        throw new TypeError(
          'Each record needs an old or a new image, and any cache_tags in it must be a list or set of strings',
        );
      const sourced = records.map((record) => ({ ...record, eventSourceARN: sourceOf(record, tables) }));
      const derived = await derivedTags(sourced, { watched, describe: (name) => describeTable(dynamoDb, name), log });
      await replaceStamps({ table: cacheTable, clock }, [...originTags, ...derived]);
      return [...originTags].sort();
    },
    async clearCache() {
      interception.renew();
      await cache.purge({ all: true });
    },
    async stop() {
      interception.end();
      restoreEnvironment();
      await dynamo.close();
    },
  };
  // A handler that was imported under an earlier start still holds responses in its memory.
  await freshet.clearCache();
  return freshet;
}

function tablesOf({ TableName, RequestItems = {}, TransactItems = [] }: Input = {}): string[] {
  if (TableName) return [TableName];
  return [...Object.keys(RequestItems), ...TransactItems.flatMap(Object.values).flatMap((item) => tablesOf(item))];
}

/** Rejects a record that would match nothing. Otherwise a test that a page stays cached could pass by mistake. */
function sourceOf({ eventSourceARN, dynamodb }: DynamoDBRecord, tables: Record<string, TableKeys>): string | undefined {
  const watched = Object.keys(tables);
  if (watched.length === 0) return undefined;
  const onlyTable = watched.length === 1 ? watched[0] : undefined;
  const name = eventSourceARN ? tableName(eventSourceARN) : onlyTable;
  const keys = name === undefined ? undefined : tables[name];
  if (!keys) throw new TypeError(`Give streamRecord a table: ${watched.join(' or ')}`);
  const item = { ...dynamodb?.Keys, ...dynamodb?.OldImage, ...dynamodb?.NewImage };
  const missing = [keys.partitionKey, keys.sortKey ?? []].flat().find((key) => !item[key]);
  if (missing) throw new TypeError(`A record of the table ${name} needs its key attribute ${missing}`);
  return name;
}

/** These variables would override the test's endpoint and credentials. */
const OVERRIDING = /^AWS_(?:ENDPOINT_URL_.+|IGNORE_CONFIGURED_ENDPOINT_URLS|PROFILE|SESSION_TOKEN)$/;

/** Sets `variables` and points the AWS SDK at `endpoint`. Returns the function that undoes it. */
function setEnvironment(endpoint: string, variables: Record<string, string>): () => void {
  const overriding = Object.keys(process.env).filter((name) => OVERRIDING.test(name));
  const changes: Record<string, string | undefined> = {
    ...Object.fromEntries(overriding.map((name) => [name, undefined])),
    AWS_ENDPOINT_URL: endpoint,
    AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: 'false',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    ...variables,
  };
  const before = Object.fromEntries(Object.keys(changes).map((name) => [name, process.env[name]]));
  assign(changes);
  return () => assign(before);
}

function assign(variables: Record<string, string | undefined>): void {
  for (const [name, value] of Object.entries(variables)) {
    if (value === undefined) delete process.env[name];
    else process.env[name] = value;
  }
}

/** The parts of a `DescribeTable` response that Freshet reads. */
function tableDescription(name: string, keys: TableKeys): DescribeTableOutput {
  const { partitionKey, sortKey = [], globalIndexes = {}, localIndexes = [] } = keys;
  const keyed = (KeyType: 'HASH' | 'RANGE', names: string | string[]): KeySchemaElement[] =>
    [names].flat().map((AttributeName) => {
      if (typeof AttributeName !== 'string')
        throw new TypeError(`The keys of the table ${name} must be attribute names`);
      return { AttributeName, KeyType };
    });
  const globals = Object.entries(globalIndexes);
  return {
    Table: {
      KeySchema: [...keyed('HASH', partitionKey), ...keyed('RANGE', sortKey)],
      LocalSecondaryIndexes: localIndexes.map((IndexName) => ({ IndexName })),
      GlobalSecondaryIndexes: globals.map(([IndexName, names]) => ({ IndexName, KeySchema: keyed('HASH', names) })),
    },
  };
}
