import type { Context } from 'hono';
import type { AppEnv } from '../../../shared/hono/app.ts';
import { readJson } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { etagMatches, etagOf } from '../../../shared/http/validators.ts';
import { assertManaged, assertVisible, noSuchPost, postMoved, slugOf } from '../access.ts';
import { newPost, postChanges, previewRequest } from '../api/posts.ts';
import { presentPost, preview } from '../present.ts';
import type { ContentServices } from '../services.ts';
import { findPost, followSlug } from '../store/find-post.ts';
import type { PostItem, StoredPost } from '../store/layout.ts';
import { createPost, deletePost, editPost } from '../store/posts.ts';
import { createOnce } from '../store/receipts.ts';
import { slugTag } from '../store/tags.ts';

export function postRoutes({ app, cache, cached, authorize, store, lifetimes, clock }: ContentServices): void {
  /** The post that a write is about, if the caller may change it and it is the version that they name. */
  async function target(c: Context<AppEnv>): Promise<StoredPost> {
    const post = await findPost(store, slugOf(c));
    if (!post) throw noSuchPost();
    assertManaged(post.item, c.get('user'));
    const expected = c.req.header('if-match');
    if (expected !== undefined && !etagMatches(expected, etagOf(JSON.stringify(await presentPost(cache, post))))) {
      throw new Problem(412, 'precondition_failed', 'The post has changed since the ETag in If-Match was read');
    }
    return post;
  }

  /** Reads and writes give one ETag, ready for the next `If-Match`. The body has the post's id, and so tells its tags. */
  async function postResponse(c: Context<AppEnv>, post: StoredPost, status: 200 | 201): Promise<Response> {
    const json = JSON.stringify(await presentPost(cache, post));
    return c.body(json, status, { 'content-type': 'application/json', etag: etagOf(json) });
  }

  app.get(
    '/posts/:slug',
    cached({ name: 'post', scope: 'anonymous', tags: (c) => [slugTag(slugOf(c))], notFoundTtl: '10s', ...lifetimes }),
    async (c) => {
      const post = await followSlug(store, slugOf(c));
      if (!post) throw noSuchPost();
      const { status, placed } = post.item;
      if (placed.slug !== slugOf(c)) throw status === 'published' ? postMoved(placed.slug) : noSuchPost();
      assertVisible(post.item, c.get('user'));
      return postResponse(c, post, 200);
    },
  );

  app.post('/posts', authorize('author'), async (c) => {
    const { id, name } = c.get('user');
    const [input, now] = [await readJson(c, newPost), clock.now()];
    const item = await createOnce<PostItem>(store, c, { input, now }, (writeReceipt) =>
      createPost(store, input, { id, name }, now, writeReceipt),
    );
    c.header('location', `/posts/${encodeURIComponent(item.slug)}`);
    // A body is too large for a receipt, and a repeat brings the same one.
    return postResponse(c, { item, body: input.body ?? '' }, 201);
  });

  app.post('/me/preview', authorize('author'), async (c) =>
    c.json(await preview((await readJson(c, previewRequest)).body)),
  );

  app.patch('/posts/:slug', authorize('author'), async (c) => {
    const changes = await readJson(c, postChanges);
    const post = await store.table.optimistically(async () => editPost(store, await target(c), changes, clock.now()));
    return postResponse(c, post, 200);
  });

  app.delete('/posts/:slug', authorize('author'), async (c) => {
    await store.table.optimistically(async () => deletePost(store, (await target(c)).item));
    return c.body(null, 204);
  });
}
