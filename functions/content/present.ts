import type { Cache } from '../../shared/cache/cache.ts';
import { digest } from '../../shared/ids.ts';
import type { Post, PostSummary, Preview } from './api/posts.ts';
import type { RenderedMarkdown } from './markdown.ts';
import type { PostItem, StoredPost } from './store/layout.ts';

/** Lambda's 6 MiB less a third for base64, and a margin for headers. */
const MAX_RESPONSE_BYTES = 4_600_000;
const BUDGET_STEP = 100_000;
/** A shorter body is rendered in less time than a lookup takes. */
const MIN_CACHED_LENGTH = 8192;

type Renderings = Pick<Cache, 'getOrSet'>;

/** In a fixed order, since the ETag is a digest of the JSON. */
export function summarise(item: PostItem): PostSummary {
  return {
    id: item.id,
    slug: item.placed.slug,
    title: item.title,
    summary: item.summary,
    status: item.status,
    category: item.category,
    tags: item.tags,
    data: JSON.parse(item.data),
    author: { id: item.author.id, name: item.author.name },
    comment_count: item.comment_count,
    published_at: item.published_at,
    updated_at: item.updated_at,
  };
}

/**
 * HTML is cached and not stored, so a new build's renderer covers old posts too. It goes by the text and by no tag,
 * so a comment, which makes the post stale, leaves it alone.
 */
export function render(cache: Renderings, markdown: string, maxBytes: number): Promise<RenderedMarkdown> {
  const load = (): Promise<RenderedMarkdown> => renderAfresh(markdown, maxBytes);
  if (markdown.length < MIN_CACHED_LENGTH) return load();
  return cache.getOrSet(`html ${maxBytes} ${digest(markdown)}`, load, { ttl: '30d', lease: '15s' });
}

async function renderAfresh(markdown: string, maxBytes: number): Promise<RenderedMarkdown> {
  // Not at start-up: a cache hit never needs it.
  return (await import('./markdown.ts')).renderMarkdown(markdown, maxBytes);
}

/** Text that is still being written is not worth caching. */
export async function preview(body: string): Promise<Preview> {
  const { html, truncated } = await renderAfresh(body, MAX_RESPONSE_BYTES);
  return { html, html_truncated: truncated || undefined };
}

export async function presentPost(cache: Renderings, { item, body }: StoredPost): Promise<Post> {
  const fields = { ...summarise(item), body };
  // In steps, so that a longer title or count does not make it another rendering.
  const taken = Math.ceil(Buffer.byteLength(JSON.stringify(fields)) / BUDGET_STEP) * BUDGET_STEP;
  const { html, truncated } = await render(cache, body, MAX_RESPONSE_BYTES - taken);
  return { ...fields, html, html_truncated: truncated || undefined };
}
