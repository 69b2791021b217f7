import type { Context } from 'hono';
import { fromCursor, toCursor } from '../../../shared/http/cursor.ts';
import { render } from '../present.ts';
import type { ContentServices } from '../services.ts';
import { readPost } from '../store/find-post.ts';
import { lists, type Pointer, type SitemapRow } from '../store/layout.ts';
import { postTag } from '../store/tags.ts';

const FEED_POSTS = 20;
const FEED_HTML_BYTES = 100_000;
/** A sitemap may have 50,000 URLs, but a Lambda response would not hold them. */
const SITEMAP_BYTES = 3_000_000;
/** About what the tags and the date add to each URL. */
const SITEMAP_MARKUP_BYTES = 70;

export function feedRoutes({ app, cached, cache, store: { table }, settings, lifetimes, url }: ContentServices): void {
  const site = settings.siteUrl ?? url;
  const linkTo = (slug: string): string => `${site}/posts/${encodeURIComponent(slug)}`;
  const pk = lists.published;

  app.get('/feed.xml', cached({ name: 'feed', tags: [pk], ...lifetimes }), async (c) => {
    const entries = [];
    const rows = await table.list<Pointer>({ pk, descending: true }, FEED_POSTS);
    // A body's parts carry only their post's tag.
    await cache.dependOn(...rows.map(({ id }) => postTag(id)));
    for (const post of await Promise.all(rows.map(({ id }) => readPost(table, id)))) {
      if (post?.item.status !== 'published') continue;
      const { html } = await render(cache, post.body.slice(0, FEED_HTML_BYTES).toWellFormed(), FEED_HTML_BYTES);
      entries.push({ ...post.item, html, link: linkTo(post.item.placed.slug) });
    }
    const { atomFeed } = await import('../xml.ts');
    const feed = atomFeed({ title: settings.siteTitle, site, self: `${url}/feed.xml`, entries });
    return c.body(feed, 200, { 'content-type': 'application/atom+xml; charset=utf-8' });
  });

  // A site too large for one sitemap gets an index, whose parts each start at a cursor.
  const key = (c: Context): string => fromCursor(pk, c.req.query('cursor')) ?? '';
  app.get('/sitemap.xml', cached({ name: 'sitemap', query: ['cursor'], key, tags: [pk], ...lifetimes }), async (c) => {
    const from = fromCursor(pk, c.req.query('cursor'));
    const pages = [];
    const starts: string[] = [];
    let bytes = SITEMAP_BYTES;
    for await (const { sk, slug, updated_at } of table.query<SitemapRow>({ pk, from })) {
      if (bytes >= SITEMAP_BYTES) {
        starts.push(sk);
        // One part ends where the next starts. Only the index needs every start.
        if (from && starts.length > 1) break;
        bytes = 0;
      }
      const loc = linkTo(slug);
      bytes += loc.length + SITEMAP_MARKUP_BYTES;
      if (starts.length === 1) pages.push({ loc, lastmod: updated_at });
    }
    const { sitemap, sitemapIndex } = await import('../xml.ts');
    const parts = starts.map((start) => `${url}/sitemap.xml?cursor=${toCursor(pk, start)}`);
    const xml = parts.length > 1 && !from ? sitemapIndex(parts) : sitemap(pages);
    return c.body(xml, 200, { 'content-type': 'application/xml; charset=utf-8' });
  });
}
