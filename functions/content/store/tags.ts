import { type PostItem, publicListsOf } from './layout.ts';

/** On a post's page and its comments. By id, so that a rename does not change it. */
export function postTag(id: string): string {
  return `post:${id}`;
}

/** On whatever was looked up by this slug, a 404 included. DynamoDB cache only: CloudFront caches no 404. */
export function slugTag(slug: string): string {
  return `#slug:${slug}`;
}

/** On an author's own views of their posts. DynamoDB cache only: they are private. */
export function ownerTag(id: string): string {
  return `#owner:${id}`;
}

/** What a change to this post makes stale. CloudFront never caches a draft, so it costs no purge. */
export function tagsOf(item: PostItem): string[] {
  const own = [slugTag(item.placed.slug), ownerTag(item.author.id)];
  return item.placed.status === 'published' ? [postTag(item.id), ...publicListsOf(item), ...own] : own;
}

/** What a writer must invalidate in the DynamoDB cache before it responds. */
export function staleTags(item: PostItem): string[] {
  return [...tagsOf(item), ...item.left_tags];
}

/** A writer lives no longer than its function's timeout. */
const WRITER_LIFETIME = 30_000;
const MAX_LEFT_TAGS = 100;

/** The tags that this edit takes away, and those of earlier edits whose writers may still be running. */
export function leftTags(before: PostItem, after: PostItem, now: number): string[] {
  const earlier = now - Date.parse(before.updated_at) < WRITER_LIFETIME ? staleTags(before) : tagsOf(before);
  const kept = tagsOf(after);
  return earlier.filter((tag) => !kept.includes(tag)).slice(0, MAX_LEFT_TAGS);
}
