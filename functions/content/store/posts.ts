import { ConditionFailed } from '../../../shared/dynamo/errors.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import { invalidField, Problem } from '../../../shared/http/problem.ts';
import { randomId, sortableId } from '../../../shared/ids.ts';
import type { NewPost, PostChanges } from '../api/posts.ts';
import { MAX_SLUG_LENGTH, slugify } from '../api/slug.ts';
import type { Store } from './find-post.ts';
import { COMMENT_PREFIX, type PostItem, postKey, type StoredPost } from './layout.ts';
import { createWrites, deleteWrites, editWrites, SLUG_TAKEN, splitBody } from './post-writes.ts';
import { RECEIPT_TAKEN, type WriteReceipt } from './receipts.ts';
import { leftTags, staleTags } from './tags.ts';
import { totalKey, type ViewTotal } from './views.ts';

type Editable = Pick<PostItem, 'title' | 'slug' | 'summary' | 'status' | 'category' | 'tags' | 'data' | 'published_at'>;
type Fixed = Pick<PostItem, 'id' | 'author' | 'comment_count'>;

/** Commits, and only then replaces the stamps. In the transaction they would make all writers conflict. */
export async function commit({ table, cache }: Store, writes: Write[], ...touched: PostItem[]): Promise<void> {
  await table.transact(writes);
  await cache.invalidate(touched.flatMap(staleTags), { edge: false });
}

export async function createPost(
  store: Store,
  input: NewPost,
  author: PostItem['author'],
  now: number,
  writeReceipt: WriteReceipt<PostItem> = () => [],
): Promise<PostItem> {
  const id = sortableId(now);
  const blank: Editable = {
    title: '',
    slug: '',
    summary: null,
    status: 'draft',
    category: null,
    tags: [],
    data: '{}',
    published_at: null,
  };
  const { body = '' } = input;
  for (const slug of input.slug ? [input.slug] : slugsFor(input.title, id)) {
    const fields = apply(blank, { ...input, slug }, now);
    const item = revise({ id, author, comment_count: 0 }, fields, splitBody(body).length, now);
    try {
      await commit(store, [...createWrites({ item, body }), ...writeReceipt(item, staleTags(item))], item);
      return item;
    } catch (error) {
      if (!isSlugTaken(error)) throw error;
    }
  }
  throw slugTaken(input.slug ?? id);
}

/** Throws `ConditionFailed` if the post has been edited since it was read. */
export async function editPost(
  store: Store,
  before: StoredPost,
  changes: PostChanges,
  now: number,
): Promise<StoredPost> {
  const old = before.item;
  const { body = before.body } = changes;
  const fields = apply(old, changes, now);
  if (body === before.body && holds(old, fields) && holds(old.placed, placementOf(fields))) {
    // This may be the retry of a writer that died between its commit and its stamps.
    await store.cache.invalidate(staleTags(old), { edge: false });
    return before;
  }
  const item = revise(old, fields, Math.max(old.body_parts, splitBody(body).length), now);
  item.left_tags = leftTags(old, item, now);
  // The parts carry the post's tag only while it is published, so a change of status rewrites them too.
  if (body === before.body && item.status === old.placed.status) item.body_revision = old.body_revision;
  try {
    await commit(store, editWrites(old, { item, body }), old, item);
  } catch (error) {
    throw isSlugTaken(error) ? slugTaken(item.slug) : error;
  }
  return { item, body };
}

/** Throws `ConditionFailed` if the post has been edited since it was read. */
export async function deletePost(store: Store, item: PostItem): Promise<void> {
  const { table } = store;
  const views = await table.get<ViewTotal>(totalKey(item.id));
  await commit(store, deleteWrites(item, views?.total ?? 0), item);
  // Too many for the transaction. Nothing leads to them any more, and the id is never used again.
  for (;;) {
    const comments = await table.list({ pk: postKey(item.id).pk, prefix: COMMENT_PREFIX }, 500);
    if (comments.length === 0) return;
    await table.deleteMany(comments);
  }
}

function apply(old: Editable, changes: PostChanges, now: number): Editable {
  const { title = old.title, slug = old.slug, summary = old.summary } = changes;
  const { category = old.category, tags = old.tags } = changes;
  const data = changes.data ? JSON.stringify(changes.data) : old.data;
  const { status, published_at } = publication(old, changes, new Date(now).toISOString());
  return { title, slug, summary, status, category, tags, data, published_at };
}

/** Any write publishes a scheduled post whose time has come, so the publisher's is an edit that changes nothing. */
function publication(old: Editable, changes: PostChanges, now: string): Pick<Editable, 'status' | 'published_at'> {
  const { status = old.status, published_at = old.published_at } = changes;
  if (status === 'draft') return { status, published_at };
  if (status === 'scheduled') {
    if (published_at === null) throw invalidField('published_at', 'is needed to schedule a post');
    return { status: published_at <= now ? 'published' : status, published_at };
  }
  const isEarly = old.status === 'scheduled' && changes.published_at === undefined && (published_at ?? '') > now;
  return { status, published_at: isEarly ? now : (published_at ?? now) };
}

function holds(stored: object, fields: object): boolean {
  return Object.entries(fields).every(
    ([name, value]) => JSON.stringify(Reflect.get(stored, name)) === JSON.stringify(value),
  );
}

function placementOf({ slug, status, category, tags, published_at }: Editable): PostItem['placed'] {
  return { slug, status, category, tags, published_at };
}

function revise({ id, author, comment_count }: Fixed, fields: Editable, body_parts: number, now: number): PostItem {
  const revision = randomId();
  const versions = { revision, body_revision: revision, body_parts, updated_at: new Date(now).toISOString() };
  return { id, author, comment_count, ...fields, ...versions, placed: placementOf(fields), left_tags: [] };
}

/** The title's slug, then numbered ones, then one that is sure to be free. */
function slugsFor(title: string, id: string): string[] {
  const slug = slugify(title) || 'post';
  const suffixed = (suffix: string | number): string =>
    `${slugify([...slug].slice(0, MAX_SLUG_LENGTH - 1 - String(suffix).length).join(''))}-${suffix}`;
  return [slug, ...[2, 3, 4, 5, id.slice(-10)].map(suffixed)];
}

/** By another post, and not by the one that a repeat of this request has just made. */
function isSlugTaken(error: unknown): boolean {
  return error instanceof ConditionFailed && error.labels.includes(SLUG_TAKEN) && !error.labels.includes(RECEIPT_TAKEN);
}

function slugTaken(slug: string): Problem {
  return new Problem(409, 'slug_taken', `Another post has the slug ${slug}`, { field: 'slug' });
}
