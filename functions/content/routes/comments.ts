import type { Context } from 'hono';
import { pageQuery } from '../../../shared/api/common.ts';
import type { AppEnv } from '../../../shared/hono/app.ts';
import { readJson, readQuery } from '../../../shared/hono/input.ts';
import { Problem, tooManyRequests } from '../../../shared/http/problem.ts';
import { rateWindow } from '../../../shared/rate-limit.ts';
import { assertVisible, manages, slugOf } from '../access.ts';
import { type Comment, newComment } from '../api/posts.ts';
import { PAGE_QUERY, pageKey } from '../page-key.ts';
import type { ContentServices } from '../services.ts';
import { addComment, deleteComment, findComment, listComments } from '../store/comments.ts';
import { findItem } from '../store/find-post.ts';
import { type PostItem, postKey } from '../store/layout.ts';
import { createOnce } from '../store/receipts.ts';
import { slugTag } from '../store/tags.ts';

export function commentRoutes(services: ContentServices): void {
  const { app, cached, authorize, store, cacheTable, settings, lifetimes, clock } = services;

  async function postOf(c: Context<AppEnv>): Promise<PostItem> {
    const item = await findItem(store, slugOf(c));
    assertVisible(item, c.get('user'));
    return item;
  }

  /** Each comment costs a purge. The count is in the cache table, and comments go on when that is down. */
  async function limitRate(userId: string): Promise<void> {
    const limit = settings.commentsPerUser;
    const window = rateWindow(`comments ${userId}`, limit, clock);
    if (((await services.allowance.optional(() => window.add(cacheTable))) ?? 0) > limit.max) {
      throw tooManyRequests(`You may write ${limit.max} comments in ${limit.windowSeconds} s`, window.secondsLeft);
    }
  }

  app.get(
    '/posts/:slug/comments',
    cached({
      name: 'comments',
      scope: 'anonymous',
      query: PAGE_QUERY,
      key: pageKey,
      tags: (c) => [slugTag(slugOf(c))],
      ...lifetimes,
    }),
    async (c) => {
      const post = await postOf(c);
      const page = await listComments(store.table, post, readQuery(c, pageQuery));
      // Again, or a comment written just after the post was unpublished could be shown.
      assertVisible(await store.table.get<PostItem>(postKey(post.id)), c.get('user'));
      return c.json(page);
    },
  );

  app.post('/posts/:slug/comments', authorize(), async (c) => {
    const input = await readJson(c, newComment);
    const { id, name, role } = c.get('user');
    const fields = { ...input, author: { id, name } };
    // Once however often the write is tried, and not for a repeat.
    let counted: Promise<void> | undefined;
    const comment = await createOnce<Comment>(store, c, { input, now: clock.now() }, async (writeReceipt) => {
      if (role !== 'admin') counted ??= limitRate(id);
      await counted;
      return addComment(store, await postOf(c), fields, clock.now(), writeReceipt);
    });
    return c.json(comment, 201);
  });

  app.delete('/posts/:slug/comments/:id', authorize(), async (c) => {
    const user = c.get('user');
    await store.table.optimistically(async () => {
      const post = await postOf(c);
      const comment = await findComment(store.table, post, c.req.param('id'));
      if (!comment) throw new Problem(404, 'comment_not_found', 'This post has no comment with this id');
      if (comment.author.id !== user.id && !manages(user, post)) {
        throw new Problem(403, 'not_author', "Only its writer, the post's author or an admin may delete a comment");
      }
      await deleteComment(store, post, comment.id);
    });
    return c.body(null, 204);
  });
}
