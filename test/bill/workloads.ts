import { seeded } from '../support/random.ts';
import type { AppOptions } from './app.ts';
import { dollarsOf, mapUsage } from './prices.ts';
import { startSite } from './site.ts';

const HOUR = 3_600_000;
const MONTH = 30 * 24 * HOUR;

export interface Workload {
  items: number;
  lists: number;
  /** A second. A fifth of the reads are of lists, and both kinds follow Zipf's law. */
  reads: number;
  writes: number;
  /** How many times a write is made, a minute apart, as by an author who keeps saving. */
  burst?: number;
  /** Writes go to what is read most, and not to any item alike. */
  popularWrites?: boolean;
  /** The hours that pass before counting, in which the caches fill and a busy table goes short, and those that are counted. */
  hours: [warmUp: number, sample: number];
}

export const WORKLOADS: Record<string, Workload> = {
  blog: { items: 300, lists: 1, reads: 5, writes: 10 / 86_400, burst: 5, hours: [6, 48] },
  small_shop: { items: 1000, lists: 10, reads: 2, writes: 1 / 60, hours: [6, 24] },
  catalogue: { items: 10_000, lists: 100, reads: 100, writes: 1 / 600, hours: [1.5, 6] },
  shop: { items: 10_000, lists: 100, reads: 100, writes: 1, hours: [1, 1] },
  feed: { items: 1000, lists: 10, reads: 100, writes: 10, popularWrites: true, hours: [0.5, 0.5] },
};

/** Runs a workload at its full rate, and scales what was counted to a month. */
export async function runWorkload(workload: Workload, options: AppOptions) {
  const { items, lists, reads, writes, burst = 1, popularWrites, hours } = workload;
  const random = seeded(1);
  const site = startSite(options, random);
  const { time, usage, seen } = site;
  const zipf = (count: number) => Math.floor((count + 1) ** random()) - 1;
  const urlOf = (item: number) => `/shop/${item % lists}/${item}`;
  for (let item = 0; item < items; item++) {
    const key = { pk: { S: String(item % lists) }, sk: { S: String(item) } };
    site.tables.items('shop').set(key, { ...key, n: { N: '0' } });
  }

  async function repeat(pause: () => number, act: () => Promise<unknown>): Promise<never> {
    for (;;) {
      await time.sleep(pause());
      act().catch(time.fail);
    }
  }
  const read = () => site.read(random() < 0.2 ? `/shop/${zipf(lists)}` : urlOf(zipf(items)));
  async function write(): Promise<void> {
    const url = urlOf(popularWrites ? zipf(items) : Math.floor(random() * items));
    await site.write(url);
    for (let count = 1; count < burst; count++) await time.sleep(60_000).then(() => site.write(url));
  }
  repeat(() => (-1000 * Math.log(1 - random())) / reads, read);
  // Evenly, so that a sample has its fair share of rare ones.
  repeat(() => 1000 / writes, write);

  async function after(span: number) {
    await time.run(time.sleep(span * HOUR));
    const { purge_budget } = (await time.run(site.stats())) as { purge_budget?: object };
    return { usage: { ...usage }, seen: { ...seen }, budget: purge_budget };
  }
  const [start, end] = [await after(hours[0]), await after(hours[1])];
  const month = mapUsage((name) => ((end.usage[name] - start.usage[name]) * MONTH) / (hours[1] * HOUR));
  const lines = dollarsOf(month);
  return {
    dollars: Object.values(lines).reduce((sum, line) => sum + line),
    lines,
    month,
    edgeHits: (end.seen.edgeHits - start.seen.edgeHits) / (end.seen.reads - start.seen.reads),
    budget: { start: start.budget, end: end.budget },
    // Of the whole run, in which a busy table goes short.
    stale: seen.stale,
    oldest: seen.oldest,
  };
}
