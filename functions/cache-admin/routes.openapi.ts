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
      'The origin is purged. The edge follows, and may drop more than was asked. Or `unmatched` says why nothing was.',
    returns: 'PurgeResult',
    errors: { 422: '`invalid_selector`: give exactly one.' },
  }),
  'GET /admin/cache/entry': {
    id: 'inspectEntry',
    summary: "Look a URL up in the origin's cache",
    access,
    query: entryQuery,
    result: 'What is held. Looking fills nothing.',
    returns: 'CacheEntry',
  },
  'GET /admin/cache/stats': {
    id: 'getCacheStats',
    summary: 'See hit rates and purge cost',
    access,
    query: statsQuery,
    result: "The origin's hits and misses, the CloudFront items billed this month, and the purge budget.",
    returns: 'CacheStats',
  },
};

export const CACHE_SECTION: Section = {
  name: 'Cache',
  description: 'Writes purge what they make stale. These routes are for looking in, and for purging by hand.',
  routes,
};
