import type { Page, PageQuery } from '../../../shared/api/common.ts';
import { ABSENT, PRESENT } from '../../../shared/dynamo/expressions.ts';
import type { Table } from '../../../shared/dynamo/table.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import { fromCursor, toPage } from '../../../shared/http/cursor.ts';
import { sortableId } from '../../../shared/ids.ts';
import type { Comment } from '../api/posts.ts';
import type { Store } from './find-post.ts';
import { COMMENT_PREFIX, commentKey, type PostItem, postKey } from './layout.ts';
import { atRevision, coveredByPost } from './post-writes.ts';
import { commit } from './posts.ts';
import type { WriteReceipt } from './receipts.ts';
import { staleTags } from './tags.ts';

export async function listComments(table: Table, post: PostItem, { limit, cursor }: PageQuery): Promise<Page<Comment>> {
  const { pk } = postKey(post.id);
  const after = fromCursor(pk, cursor, COMMENT_PREFIX);
  const rows = await table.list<Comment>({ pk, prefix: COMMENT_PREFIX, after }, limit + 1);
  return toPage(pk, rows, limit, ({ id, body, author, created_at }) => ({ id, body, author, created_at }));
}

export async function findComment(table: Table, post: PostItem, id: string): Promise<Comment | undefined> {
  return /^[a-z\d]{1,40}$/.test(id) ? table.get<Comment>(commentKey(post.id, id)) : undefined;
}

/** Throws `ConditionFailed` if the post has been edited since it was read. */
export async function addComment(
  store: Store,
  post: PostItem,
  fields: Pick<Comment, 'body' | 'author'>,
  now: number,
  writeReceipt: WriteReceipt<Comment>,
): Promise<Comment> {
  const id = sortableId(now);
  const comment = { id, ...fields, created_at: new Date(now).toISOString() };
  const put = { ...commentKey(post.id, id), ...comment, ...coveredByPost(post, id) };
  await commit(store, [{ put, condition: ABSENT }, count(post, 1), ...writeReceipt(comment, staleTags(post))], post);
  return comment;
}

/** Throws `ConditionFailed` if the post has been edited, or the comment deleted, since they were read. */
export function deleteComment(store: Store, post: PostItem, id: string): Promise<void> {
  return commit(store, [{ delete: commentKey(post.id, id), condition: PRESENT }, count(post, -1)], post);
}

/** At the revision that was read, so that the tags to invalidate are the post's current ones. */
function count(post: PostItem, change: number): Write {
  const { condition, values } = atRevision(post);
  return { key: postKey(post.id), update: 'ADD #comment_count :change', condition, values: { ...values, change } };
}
