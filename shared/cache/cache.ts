import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { EntryReport, PurgeResult, StatsReport } from '../api/cache-reports.ts';
import { HotItems, waitOutHotItems } from '../dynamo/hot-items.ts';
import type { DynamoDb } from '../dynamo/operations.ts';
import { Table } from '../dynamo/table.ts';
import type { EdgePolicy } from '../http/edge.ts';
import { createAllowance } from './allowance.ts';
import type { CacheContext } from './context.ts';
import { dependOn } from './filling/dependencies.ts';
import { requestEdgePurge, requestTagPurge } from './purging/edge-purge.ts';
import { addRule, purgeEverything } from './purging/rules.ts';
import { planPurge, type Selector } from './purging/selectors.ts';
import { inspect } from './reports/inspect.ts';
import { createRouteMarkers } from './reports/route-markers.ts';
import { createCounters, readStats } from './reports/stats.ts';
import type { ResponseContext } from './responses/context.ts';
import { createExplainer } from './responses/explainer.ts';
import { BUDGET_KEY, RULES_KEY } from './storage/layout.ts';
import { createMemory } from './storage/memory.ts';
import { invalidateAtOrigin, replaceStamps } from './storage/stamps.ts';
import { checkTags, namespaceTag, userTag } from './tags.ts';
import { describeTable, type Watched } from './tracking/schemas.ts';
import { createTracker, track } from './tracking/tracker.ts';
import { createLock, type Lock, type LockOptions } from './values/lock.ts';
import { createValues, type Values } from './values/values.ts';

/** A separate set of cached values, which can be cleared together. */
export interface Namespace extends Values {
  /** Removes all of the namespace's values. It costs one DynamoDB write, however many values there are. */
  clear(): Promise<void>;
}

/** Options for `cache.namespace()`. */
export interface NamespaceOptions {
  /**
   * Keep the values when new code is deployed. Use it for state, such as a cart, and not for computed results.
   * @default false
   */
  keepAcrossBuilds?: boolean;
}

/** Options for `cache.invalidate()`. */
export interface InvalidateOptions {
  /**
   * Whether to clear CloudFront too. Set it to false if the item that you wrote to a watched table has the same tags
   * in `cache_tags`. The table's stream then clears CloudFront, and you pay for the invalidation only once.
   * @default true
   */
  edge?: boolean;
}

/** Caches values in DynamoDB, tracks what cached routes read, and clears both caches. */
export interface Cache extends Values {
  /**
   * Tracks a DynamoDB client, and returns the same client. When a cached route or a loader reads a watched table
   * through it, the read is made consistent, and a later change to that data clears the cached result.
   * A write through it clears the DynamoDB cache before the write's promise resolves.
   * @throws TypeError if `client` is not a `DynamoDBClient` or a `DynamoDBDocumentClient`.
   */
  track<Client extends Pick<DynamoDBClient, 'middlewareStack'>>(client: Client): Client;
  /** Returns a separate set of values under this name, which `clear()` removes together. */
  namespace(name: string, options?: NamespaceOptions): Namespace;
  /** Returns a namespace for one user on one device, for state such as a cart. Its values survive deployments. */
  forDevice(user: { id: string; deviceId: string }): Namespace;
  /** Returns a lock that all function instances share. Call `acquire()` to take it. */
  lock(name: string, options?: LockOptions): Lock;
  /** Adds tags to the cached route or loader that is running. Await it before you read the data that they stand for. */
  dependOn(...tags: string[]): Promise<void>;
  /**
   * Clears every response and value that has one of these tags. Call it after a write, and before you respond.
   * The DynamoDB cache is cleared at once, and CloudFront shortly afterwards. If the cache table is down, the
   * DynamoDB cache is cleared later too.
   * @throws If the request to clear CloudFront could not be recorded.
   */
  invalidate(tags: readonly string[], options?: InvalidateOptions): Promise<void>;
  /**
   * Clears the DynamoDB cache now and CloudFront shortly afterwards. Use it for a change that no watched table reports.
   * It takes about a second, except by `tags` or `user`. The purge budget does not limit its invalidations.
   * @throws A 422 `Problem` if the selector is not valid.
   */
  purge(selector: Selector): Promise<PurgeResult>;
  /** Reports what the DynamoDB cache holds for a URL, and whether CloudFront gets 5-second copies. It caches nothing. */
  inspect(url: string): Promise<EntryReport>;
  /**
   * Reports the DynamoDB cache's hits and misses, this month's CloudFront invalidations, and the purge budget.
   * @param hours How far back to count hits and misses. The default is 24.
   */
  stats(hours?: number): Promise<StatsReport>;
}

export interface CacheSettings extends Pick<CacheContext, 'build' | 'purgeBudget' | 'clock' | 'random' | 'log'> {
  dynamoDb: DynamoDb;
  /** Freshet's own tables. The stream of `purges` carries purges to the invalidator. Not every stack has `tokens`. */
  tableNames: { cache: string; purges: string; tokens?: string };
  watched?: Watched;
  edge: EdgePolicy;
  /** How long an instance keeps the purge rules, in milliseconds. All that share a table must agree. */
  rulesKeptFor?: number;
}

/** The cache of one function instance. An adapter makes its `cached()` from the `context`. */
export function openCache(settings: CacheSettings): { cache: Cache; context: ResponseContext } {
  const { dynamoDb, tableNames, watched = {}, build, edge, purgeBudget, rulesKeptFor, clock, random, log } = settings;
  const table = new Table(dynamoDb, tableNames.cache, clock);
  const purges = new Table(dynamoDb, tableNames.purges, clock);
  const base: CacheContext = {
    table,
    allowance: createAllowance(clock, log),
    hot: new HotItems(table, [RULES_KEY, BUDGET_KEY], clock, rulesKeptFor),
    purgeBudget,
    memory: createMemory(),
    build,
    watchesTables: Object.keys(watched).length > 0,
    clock,
    random,
    log,
  };
  const counters = createCounters(base);
  const writeRouteMarkers = createRouteMarkers(base);
  const context: ResponseContext = { ...base, ...createExplainer(log), counters, writeRouteMarkers, edge };
  const tracker = createTracker(context, {
    watched,
    ownTables: Object.values(tableNames),
    describe: (name) => describeTable(dynamoDb, name),
  });

  function namespace(name: string[], lasting: boolean, tags: string[] = []): Namespace {
    const tag = namespaceTag(name);
    const values = createValues(context, { name, tags: [tag, ...tags], lasting });
    return {
      ...values,
      async clear() {
        await replaceStamps(context, [tag]);
      },
    };
  }

  const cache: Cache = {
    ...createValues(context, { name: [], tags: [], lasting: false }),
    track: (client) => track(client, tracker),
    namespace: (name, { keepAcrossBuilds = false } = {}) => namespace(['named', name], keepAcrossBuilds),
    forDevice: ({ id, deviceId }) => namespace(['device', id, deviceId], true, [userTag(id)]),
    lock: (name, options) => createLock(context, name, options),
    dependOn: (...tags) => dependOn(context, tags),
    inspect: (url) => inspect(context, url),

    async invalidate(tags, { edge: atEdge = true } = {}) {
      const replaced = await invalidateAtOrigin(context, checkTags(tags));
      if (atEdge) await requestTagPurge(purges, tags, !replaced);
    },

    async purge(selector) {
      const { origin, edge: items } = planPurge(selector);
      // The DynamoDB cache first, or CloudFront could refill from what is about to be purged.
      if (origin === 'everything') {
        await purgeEverything(table);
        await waitOutHotItems(clock, rulesKeptFor);
      } else if ('rule' in origin) {
        await addRule(table, origin.rule);
        await waitOutHotItems(clock, rulesKeptFor);
      } else {
        await replaceStamps(context, origin.tags);
      }
      if (items.length > 0) await requestEdgePurge(purges, items);
      return { edge_items: items.length };
    },

    async stats(hours = 24) {
      await counters.flush();
      return readStats(context, hours);
    },
  };
  return { cache, context };
}
