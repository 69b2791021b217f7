import type { KeyView } from '../../../shared/api/admin.ts';
import { pageQuery } from '../../../shared/api/common.ts';
import type { PublicKey, Ring } from '../../../shared/auth/items.ts';
import type { App } from '../../../shared/hono/app.ts';
import { readQuery } from '../../../shared/hono/input.ts';
import { fromCursor, toPage } from '../../../shared/http/cursor.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { asAdmin } from '../accounts/caller.ts';
import type { Services } from '../services.ts';

const iso = (seconds: number): string => new Date(seconds * 1000).toISOString();

function presentKey({ kid, created_at, published_until }: PublicKey, { active, standby }: Ring): KeyView {
  return {
    kid,
    state: kid === active ? 'active' : kid === standby ? 'standby' : 'previous',
    created_at: iso(created_at),
    published_until: published_until === undefined ? null : iso(published_until),
  };
}

export function adminKeyRoutes(app: App, services: Services): void {
  const { keyRing, log, authorize } = services;
  const admin = authorize('admin');

  app.get('/admin/keys', admin, async (c) => {
    const { limit, cursor } = readQuery(c, pageQuery);
    const after = fromCursor('keys', cursor) ?? '';
    const ring = await keyRing.published();
    const rows = ring.keys
      .map((key) => ({ ...key, sk: `${iso(key.created_at)} ${key.kid}` }))
      .filter(({ sk }) => sk > after)
      .sort((a, b) => (a.sk < b.sk ? -1 : 1));
    return c.json(toPage('keys', rows, limit, (key) => presentKey(key, ring)));
  });

  app.post('/admin/keys/rotate', admin, async (c) => {
    // Requests that come together, as from a double click, rotate once.
    const { active } = await keyRing.published();
    const ring = await asAdmin(services, c, ({ checks }) => keyRing.rotateFrom(active, checks));
    log.info('signing key rotated by hand', { active: ring.active, by: c.get('user').id });
    return c.json({ items: ring.keys.map((key) => presentKey(key, ring)), next_cursor: null });
  });

  app.delete('/admin/keys/:kid', admin, async (c) => {
    const kid = c.req.param('kid');
    const existed = await asAdmin(services, c, ({ checks }) => keyRing.retire(kid, checks));
    if (!existed) throw new Problem(404, 'key_not_found', 'There is no key with this kid');
    log.warn('signing key retired', { kid, by: c.get('user').id });
    return c.body(null, 204);
  });
}
