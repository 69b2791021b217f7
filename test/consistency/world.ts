import type { Log } from '../../shared/log.ts';
import { epochSeconds } from '../../shared/time.ts';
import { type PostVersion, recordPosts } from './blog/history.ts';
import { type Commit, History, newItem } from './history.ts';
import { Scheduler } from './scheduler.ts';
import type { ProductVersion } from './shop/oracle.ts';
import { DEFINITIONS, INDEX_LAG } from './tables/definitions.ts';
import { Replica } from './tables/replica.ts';
import { type Change, Tables } from './tables/tables.ts';

export type World = ReturnType<typeof createWorld>;
export type Counts = Record<string, number>;

/** What can be wrong with the cache table. */
export const AILMENTS = ['throttled', 'slow', 'hung'] as const;

export const SITE = 'https://freshet.example';
export const SILENT: Log = { info() {}, warn() {}, error() {} };

/** What every part of a run shares: the tables, the time, the dice, and the record of what happened. */
export function createWorld(random: () => number) {
  const time = new Scheduler();
  const tables = new Tables(DEFINITIONS);
  const replica = new Replica(time.now);
  const posts = new History<PostVersion>({ comments: [] });
  const products = new History<ProductVersion>({});
  const counts: Counts = {};
  /** `stalls` multiplies the chance of each fault that only takes time. A batch waits up to `streamLag`. */
  const weather = { faults: false, stalls: 1, streamLag: 250, cacheDown: false as false | (typeof AILMENTS)[number] };

  /** Often short, and often just under the limit. */
  const upTo = (limit: number): number => limit * (random() < 0.4 ? 0.995 - random() / 20 : 0.9 * random() ** 2);

  function commit(changes: Change[]): Commit {
    const made = { changes, undelivered: changes.length, origin: Infinity, delivered: Infinity, drained: Infinity };
    for (const change of changes.filter(({ table }) => table === 'shop')) {
      const indexed = replica.follow(change, upTo(INDEX_LAG));
      Object.assign(products.versionBy(made, JSON.stringify(change.Keys)), { product: newItem(change), indexed });
    }
    if (changes[0]?.table === 'content') recordPosts(posts, made);
    world.onCommit(made);
    return made;
  }

  const world = {
    ...{ time, tables, replica, posts, products, counts, weather, random, upTo },
    /** The stack's `cache.purgeBudget`. A change of it starts new instances. */
    purgeBudget: Infinity,
    onCommit(_commit: Commit): void {},

    /** Call it after each write to the tables. Only the blog is excused until all of a transaction has arrived. */
    takeCommits(): Commit[] {
      const changes = tables.takeChanges();
      return changes[0]?.table === 'content' ? [commit(changes)] : changes.map((change) => commit([change]));
    },

    /** One pass of TTL, which reaches this share of what has expired. Returns the partition keys that it took. */
    expire(table: string, share: number): string[] {
      const expired = tables.expire(table, epochSeconds(time.now()), () => random() < share);
      world.takeCommits();
      return expired.map(({ pk }) => pk?.S as string);
    },

    count(name: string): void {
      counts[name] = (counts[name] ?? 0) + 1;
    },
    pick: <Item>(items: readonly Item[]): Item => items[Math.floor(random() * items.length)] as Item,
    /** Whether a fault of this probability strikes now. */
    strikes: (rate: number): boolean => weather.faults && random() < rate,
    stalls: (rate: number): boolean => weather.faults && random() < rate * weather.stalls,
  };
  return world;
}
