import type { PurgeResult } from '../../api/cache-reports.ts';
import type { Cache } from '../cache.ts';
import type { CacheContext } from '../context.ts';
import { readRouteNames } from '../reports/route-markers.ts';
import { pathPartition } from '../storage/layout.ts';
import { planPurge, type Selector } from './selectors.ts';

type Store = Pick<CacheContext, 'table' | 'build'>;

const MAX_NAMES_SHOWN = 30;

/** `cache.purge` for a selector that a person has typed. One that is known to match nothing is not billed. */
export async function purgeByHand(cache: Pick<Cache, 'purge'>, store: Store, selector: Selector): Promise<PurgeResult> {
  const unmatched = await whyUnmatched(store, selector);
  return unmatched ? { edge_items: 0, unmatched } : cache.purge(selector);
}

/** Any other path or tag may be cached at CloudFront although the cache table has no record of it. */
async function whyUnmatched({ table, build }: Store, selector: Selector): Promise<string | undefined> {
  const { origin } = planPurge(selector);
  const { route, path, prefix } = origin !== 'everything' && 'rule' in origin ? origin.rule : {};
  if (route !== undefined) {
    const names = await readRouteNames(table);
    if (names.includes(route)) return undefined;
    const others = names.length > 0 ? `. These have: ${names.slice(0, MAX_NAMES_SHOWN).join(', ')}` : '';
    return `No route named ${route} has cached anything${others}`;
  }
  if (prefix?.includes('*'))
    return 'A * counts only at the end of a prefix. To purge one path that has a *, give it as a path';
  if (path?.includes('*') && (await table.list({ pk: pathPartition(build, path) }, 1)).length === 0) {
    return `A * is not a wildcard in a URL or a path. Purge by the prefix ${path.slice(0, path.indexOf('*'))} instead`;
  }
  return undefined;
}
