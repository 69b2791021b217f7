import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { EntryReport, PurgeResult, StatsReport } from '../api/cache.ts';
import { HotItems, outwaitCopies } from '../dynamo/hot-items.ts';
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

/** Values that can be cleared together. */
export interface Namespace extends Values {
  /** One write, however many values there are. */
  clear(): Promise<void>;
}

export interface NamespaceOptions {
  /**
   * Keep the values when a new build is deployed. Use it for state, not for what code has computed.
   * @default false
   */
  keepAcrossBuilds?: boolean;
}

export interface InvalidateOptions {
  /**
   * Set it to false for tags that a watched table's stream carries too, so that the edge's purge is billed once.
   * @default true
   */
  edge?: boolean;
}

export interface Cache extends Values {
  /**
   * Returns the client. What a cached route or a loader reads through it from a watched table becomes a
   * dependency, and is read consistently. What is written through it is fresh at the origin at once.
   */
  track<Client extends Pick<DynamoDBClient, 'middlewareStack'>>(client: Client): Client;
  namespace(name: string, options?: NamespaceOptions): Namespace;
  /** The namespace of one user's one device, for things like a cart. It is kept across builds. */
  forDevice(user: { id: string; deviceId: string }): Namespace;
  lock(name: string, options?: LockOptions): Lock;
  /** Inside a cached route or a loader, adds tags found on the way. Await it before reading their data. */
  dependOn(...tags: string[]): Promise<void>;
  /**
   * Call it after a write and before answering: the origin is right at once, and the edge follows. If the
   * cache table is down, the origin follows too. It throws if the change could not be recorded at all.
   */
  invalidate(tags: readonly string[], options?: InvalidateOptions): Promise<void>;
  /**
   * Purges the origin now and the edge through the stream, for a change that no stream will report. It takes a
   * second, but for `tags` and `user`.
   */
  purge(selector: Selector): Promise<PurgeResult>;
  /** What the origin holds for a URL, and which kind of copy the edge gets. It fills nothing. */
  inspect(url: string): Promise<EntryReport>;
  /** The origin's hits and misses over the last `hours` (24 by default), this month's purge bill, and the purge budget. */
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
      // The origin first, or the edge could refill from what is about to be purged.
      if (origin === 'everything') {
        await purgeEverything(table);
        await outwaitCopies(clock, rulesKeptFor);
      } else if ('rule' in origin) {
        await addRule(table, origin.rule);
        await outwaitCopies(clock, rulesKeptFor);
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
