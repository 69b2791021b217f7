import { Command } from 'commander';
import { addCacheOptions, type CacheOptions, withCache } from '../cache-access.ts';
import { upTo } from '../numbers.ts';
import { type JsonOptions, jsonOption, printJson, printLine } from '../output.ts';

export function statsCommand(): Command {
  const command = new Command('stats')
    .summary('show hit rates and the cost of CloudFront invalidations')
    .description(
      "Show the DynamoDB cache's hits and misses for each route, this month's CloudFront invalidations, and the " +
        "purge budget. Requests that CloudFront serves from its own cache are not counted. The column 'miss ms' is " +
        "the mean time of a miss. The column '5 s copies' counts responses that CloudFront may cache for only 5 " +
        'seconds, because their data changes often.',
    )
    .option('--hours <hours>', 'how many hours of hits and misses to show', upTo(168), 24)
    .addOption(jsonOption());
  return addCacheOptions(command).action(runStats);
}

async function runStats(options: CacheOptions & JsonOptions & { hours: number }): Promise<void> {
  const body = await withCache(options, (cache) => cache.stats(options.hours));
  if (options.json) return printJson(body);
  const rows = [...body.routes, { ...body, route: 'all routes' }].map(
    ({ route, hits, misses, hit_rate, fill_ms, short_copies }) => [
      route,
      hits,
      misses,
      hit_rate === null ? '-' : `${(100 * hit_rate).toFixed(1)}%`,
      fill_ms ?? '-',
      short_copies ?? '-',
    ],
  );
  const width = Math.max(...rows.map(([route]) => String(route).length));
  for (const [route, ...figures] of [['route', 'hits', 'misses', 'hit rate', 'miss ms', '5 s copies'], ...rows]) {
    printLine(String(route).padEnd(width) + figures.map((figure) => String(figure).padStart(12)).join(''));
  }
  printLine('These counts run late: each function instance saves its own on its first request after 10 seconds.');
  const { month, billed_items, skipped_items, cost_usd } = body.cloudfront;
  printLine(
    `CloudFront invalidations in ${month}: ${billed_items}, or $${cost_usd.toFixed(2)} before AWS's 1,000 free a month.`,
  );
  if (skipped_items) printLine(`Invalidations skipped because CloudFront had no long-lived copy: ${skipped_items}.`);
  const budget = body.purge_budget;
  if (budget === null) printLine('Purge budget: unlimited, so nothing limits the cost of invalidations.');
  if (budget)
    printLine(
      `Purge budget: ${budget.left} of ${budget.size} invalidations left. One table or group of tags may use half of the budget.`,
    );
  for (const family of budget?.short ?? [])
    printLine(`Changes to ${family} have used their share of the budget, so CloudFront gets 5-second copies.`);
}
