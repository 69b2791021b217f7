import { entryQuery, purgeRequest, statsQuery } from '../../shared/api/cache.ts';
import type { PurgeResult } from '../../shared/api/cache-reports.ts';
import { NO_USERS } from '../../shared/auth/users.ts';
import { purgeByHand } from '../../shared/cache/purging/by-hand.ts';
import type { Selector } from '../../shared/cache/purging/selectors.ts';
import { idempotent } from '../../shared/hono/idempotency.ts';
import { readJson, readQuery } from '../../shared/hono/input.ts';
import type { Services } from '../../shared/services.ts';

export function cacheAdminRoutes(services: Services): void {
  const { app, cache, cacheTable: table, build, users, authorize, clock, log } = services;

  async function purge(selector: Selector): Promise<PurgeResult> {
    const result = await purgeByHand(cache, { table, build }, selector);
    // Purged all the same, which is free: a client, a deleted user or a caller that `identify` names has entries too.
    const isUnknown = 'user' in selector && users !== NO_USERS && !(await users.get(selector.user));
    return isUnknown
      ? { ...result, unmatched: "No account has this id. Give a user's id, and not their email address" }
      : result;
  }

  app.post('/admin/cache/purge', authorize('admin'), idempotent({ table, clock, log }), async (c) => {
    // `purge` itself refuses anything but exactly one selector.
    const selector = (await readJson(c, purgeRequest)) as Selector;
    const result = await purge(selector);
    log.info('manual purge', { user_id: c.get('user').id, by: Object.keys(selector) });
    return c.json(result, 202);
  });

  app.get('/admin/cache/entry', authorize('admin'), async (c) =>
    c.json(await cache.inspect(readQuery(c, entryQuery).url)),
  );

  app.get('/admin/cache/stats', authorize('admin'), async (c) =>
    c.json(await cache.stats(readQuery(c, statsQuery).hours)),
  );
}
