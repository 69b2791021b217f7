import * as v from 'valibot';
import type { EntryReport, PurgeResult, StatsReport } from './cache-reports.ts';
import { text, timestamp } from './common.ts';

const location = v.pipe(text(8192, 1), v.description('A path, or a full URL'));
const names = v.record(text(200, 1), text(2000));

export const purgeRequest = v.pipe(
  v.strictObject({
    url: v.optional(location),
    path: v.optional(location),
    headers: v.optional(names),
    prefix: v.optional(location),
    route: v.optional(text(100, 1)),
    params: v.optional(names),
    tags: v.optional(
      v.pipe(
        v.array(
          v.pipe(text(1000, 1), v.maxLength(1000, 'must be at most 1000 characters')),
          'must be a list of strings',
        ),
        v.minLength(1, 'must hold a tag'),
        v.maxLength(1000, 'must hold at most 1000 tags'),
      ),
    ),
    user: v.optional(text(200, 1)),
    all: v.optional(v.literal(true)),
  }),
  v.description(
    'One of url, path (with or without headers), prefix, route (with or without params), tags, user or all',
  ),
);

export const purgeResult = v.object({
  edge_items: v.pipe(v.number(), v.description('How many CloudFront invalidations this purge requests')),
  unmatched: v.optional(v.pipe(v.string(), v.description('Why the selector matched nothing, where that is known'))),
}) satisfies v.GenericSchema<PurgeResult>;

export const entryQuery = v.object({ url: location });

export const entryReport = v.object({
  cached: v.boolean(),
  route: v.pipe(v.nullable(v.string()), v.description('The name of its cached route, if that is known')),
  status: v.pipe(v.nullable(v.number()), v.description('The status of the cached response: 200 or 404')),
  per_user: v.pipe(
    v.boolean(),
    v.description('Whether the route caches a response for each user. Those responses are not shown here'),
  ),
  tags: v.array(v.string()),
  depends_on: v.pipe(v.array(v.string()), v.description('What the handler read through the tracked client, in words')),
  age: v.nullable(v.number()),
  expires_in: v.nullable(v.number()),
  bytes: v.nullable(v.number()),
  short: v.pipe(
    v.nullable(v.string()),
    v.description('Why CloudFront caches the response for only 5 s. Null if it gets a long-lived copy'),
  ),
}) satisfies v.GenericSchema<EntryReport>;

export const statsQuery = v.object({
  hours: v.optional(
    v.pipe(
      v.string(),
      v.regex(/^(?:[1-9]\d?|1[0-5]\d|16[0-8])$/, 'must be a whole number from 1 to 168'),
      v.transform<string, number>(Number),
      v.metadata({ type: 'integer', minimum: 1, maximum: 168 }),
    ),
    '24',
  ),
});

const usage = {
  hits: v.number(),
  misses: v.number(),
  short_copies: v.pipe(v.number(), v.description('The hits and misses that CloudFront got as 5-second copies')),
  hit_rate: v.nullable(v.number()),
  fill_ms: v.pipe(v.nullable(v.number()), v.description('The mean time of a miss')),
};

export const statsReport = v.object({
  ...usage,
  since: timestamp,
  routes: v.array(v.object({ route: v.string(), ...usage })),
  series: v.array(v.object({ time: timestamp, ...usage })),
  cloudfront: v.object({
    month: v.string(),
    billed_items: v.number(),
    skipped_items: v.pipe(
      v.number(),
      v.description('The invalidations that were not sent, because CloudFront had no long-lived copy to clear'),
    ),
    cost_usd: v.pipe(v.number(), v.description("At list price, before the account's 1,000 free invalidations a month")),
  }),
  purge_budget: v.pipe(
    v.nullable(
      v.object({
        size: v.pipe(v.number(), v.description('The most CloudFront invalidations that the budget can hold')),
        left: v.number(),
        short: v.pipe(
          v.array(v.string()),
          v.description('The tables and tags that are over their share, and so get 5-second copies'),
        ),
      }),
    ),
    v.description('Null if cache.purgeBudget is Infinity'),
  ),
}) satisfies v.GenericSchema<unknown, StatsReport>;
