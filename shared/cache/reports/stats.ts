import type { StatsReport } from '../../api/cache-reports.ts';
import type { Table } from '../../dynamo/table.ts';
import type { Key } from '../../dynamo/writes.ts';
import type { Metrics } from '../../log.ts';
import { DAY, epochSeconds } from '../../time.ts';
import { type CacheContext, tolerate } from '../context.ts';
import { budgetAt, countRequests, readBudget, shortFamilies } from '../purging/budget.ts';

const FLUSH_INTERVAL = 10_000;
const BUCKET = 5 * 60_000;
const PRICE_PER_ITEM = 0.005;

interface Counts {
  hits: number;
  misses: number;
  /** Those of either kind that went to the edge as short copies. */
  short: number;
  fill_total: number;
}

/** Hits and misses, kept in memory and added to the table at most once in ten seconds. */
export interface Counters {
  /** A miss has a fill time. Gives the metrics for the request's log line. */
  count(route: string, fillTime?: number): Metrics;
  countShort(route: string): void;
  /** Starts to write them if it is time, and gives the function that waits for that. */
  flushIfDue(): (() => Promise<unknown>) | undefined;
  flush(): Promise<void>;
}

function noCounts(): Counts {
  return { hits: 0, misses: 0, short: 0, fill_total: 0 };
}

function iso(time: number): string {
  return new Date(time).toISOString();
}

function dayPartition(isoTime: string): string {
  return `stats#${isoTime.slice(0, 10)}`;
}

function billingKey(now: number): Key {
  return { pk: 'billing', sk: iso(now).slice(0, 7) };
}

export function createCounters(context: CacheContext): Counters {
  const { table, clock, log } = context;
  let pending = new Map<string, Counts & { bucket: number; route: string }>();
  let flushedAt = clock.now();

  async function write(): Promise<void> {
    const rows = [...pending.values()];
    pending = new Map();
    flushedAt = clock.now();
    const update =
      'SET #expires_at = :expires_at ADD #hits :hits, #misses :misses, #short :short, #fill_total :fill_total';
    const writes = rows.map(({ bucket, route, ...counts }) => {
      const values = { ...counts, expires_at: epochSeconds(bucket + 8 * DAY) };
      return table.update({ pk: dayPartition(iso(bucket)), sk: `${iso(bucket)} ${route}` }, { update, values });
    });
    const sum = (name: keyof Counts): number => rows.reduce((total, row) => total + row[name], 0);
    const requests = sum('hits') + sum('misses');
    // Not on each request's line, as CloudWatch bills by the byte.
    if (sum('short') > 0) log.info('cache', {}, { ShortCopies: sum('short') });
    await Promise.all([...writes, requests > 0 && context.purgeBudget === undefined && countRequests(table, requests)]);
  }

  function countsOf(route: string): Counts {
    const bucket = Math.floor(clock.now() / BUCKET) * BUCKET;
    const name = `${bucket} ${route}`;
    const counts = pending.get(name) ?? { ...noCounts(), bucket, route };
    pending.set(name, counts);
    return counts;
  }

  return {
    count(route, fillTime) {
      const counts = countsOf(route);
      counts[fillTime === undefined ? 'hits' : 'misses']++;
      counts.fill_total += Math.round(fillTime ?? 0);
      return fillTime === undefined ? { CacheHits: 1 } : { CacheMisses: 1, CacheFillTime: fillTime };
    },
    countShort(route) {
      countsOf(route).short++;
    },
    flushIfDue: () => (clock.now() - flushedAt >= FLUSH_INTERVAL ? context.allowance.start(write) : undefined),
    flush: () => tolerate(context, write()),
  };
}

export async function countPurges(table: Table, items: number, skipped: number, now: number): Promise<void> {
  const values = { items, skipped, expires_at: epochSeconds(now + 400 * DAY) };
  const update = 'SET #expires_at = :expires_at ADD #items :items, #skipped :skipped';
  await table.update(billingKey(now), { update, values });
}

export async function readStats({ table, clock, purgeBudget }: CacheContext, hours: number): Promise<StatsReport> {
  const now = clock.now();
  const since = Math.floor((now - hours * 3_600_000) / BUCKET) * BUCKET;
  const total = noCounts();
  const routes = new Map<string, Counts>();
  const series = new Map<string, Counts>();
  const groupOf = (groups: Map<string, Counts>, name: string): Counts => {
    if (!groups.has(name)) groups.set(name, noCounts());
    return groups.get(name) as Counts;
  };
  for (let day = since - (since % DAY); day <= now; day += DAY) {
    for await (const row of table.query<Counts>({ pk: dayPartition(iso(day)), from: iso(since) })) {
      const [time = '', route = ''] = row.sk.split(' ');
      for (const sum of [total, groupOf(routes, route), groupOf(series, time)]) {
        sum.hits += row.hits;
        sum.misses += row.misses;
        // Version 0.2.0 did not count these.
        sum.short += row.short ?? 0;
        sum.fill_total += row.fill_total;
      }
    }
  }
  const billing = billingKey(now);
  const { items = 0, skipped = 0 } = (await table.get<{ items?: number; skipped?: number }>(billing)) ?? {};
  const budget = budgetAt(await readBudget(table), purgeBudget, now);
  const { size, left } = budget;
  const short = shortFamilies(budget).map(({ name }) => name);
  return {
    ...usage(total),
    since: iso(since),
    routes: [...routes]
      .map(([route, counts]) => ({ route, ...usage(counts) }))
      .sort((a, b) => b.hits + b.misses - a.hits - a.misses),
    series: [...series].map(([time, counts]) => ({ time, ...usage(counts) })),
    cloudfront: {
      month: billing.sk,
      billed_items: items,
      skipped_items: skipped,
      cost_usd: Number((items * PRICE_PER_ITEM).toFixed(3)),
    },
    purge_budget: size === Infinity ? null : { size, left: Math.max(0, Math.floor(left)), short },
  };
}

function usage({ hits, misses, short, fill_total }: Counts): Omit<StatsReport['routes'][number], 'route'> {
  return {
    hits,
    misses,
    short_copies: short,
    hit_rate: hits + misses > 0 ? Number((hits / (hits + misses)).toFixed(4)) : null,
    fill_ms: misses > 0 ? Math.round(fill_total / misses) : null,
  };
}
