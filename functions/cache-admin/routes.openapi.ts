import { entryQuery, entryReport, purgeRequest, purgeResult, statsQuery, statsReport } from '../../shared/api/cache.ts';
import { type Routes, type Section, withIdempotencyKey } from '../../shared/api/openapi.ts';

export const CACHE_SCHEMAS = {
  Purge: purgeRequest,
  PurgeResult: purgeResult,
  CacheEntry: entryReport,
  CacheStats: statsReport,
};

const access = 'admin';

const routes: Routes<keyof typeof CACHE_SCHEMAS> = {
  'POST /admin/cache/purge': withIdempotencyKey({
    id: 'purge',
    summary: 'Purge cached responses',
    access,
    json: 'Purge',
    status: 202,
    result:
      'The DynamoDB cache is purged. CloudFront follows shortly, and may drop more than you selected. If nothing was purged, `unmatched` says why.',
    returns: 'PurgeResult',
    errors: { 422: '`invalid_selector`: give exactly one.' },
  }),
  'GET /admin/cache/entry': {
    id: 'inspectEntry',
    summary: 'Look up a URL in the DynamoDB cache',
    access,
    query: entryQuery,
    result: 'What is cached for the URL. This request does not cache anything.',
    returns: 'CacheEntry',
  },
  'GET /admin/cache/stats': {
    id: 'getCacheStats',
    summary: 'See hit rates and purge cost',
    access,
    query: statsQuery,
    result:
      "The DynamoDB cache's hits and misses, the CloudFront invalidations billed this month, and the purge budget.",
    returns: 'CacheStats',
  },
};

export const CACHE_SECTION: Section = {
  name: 'Cache',
  description:
    'A write purges the responses that it makes stale. Use these routes to inspect the cache, and to purge by hand.',
  routes,
};
