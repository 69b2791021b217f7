import { pageQuery } from '../../../shared/api/common.ts';
import { type Routes, withIdempotencyKey } from '../../../shared/api/openapi.ts';
import { NO_POST, NOT_YOURS, PUBLIC_READ, params } from '../access.openapi.ts';
import type { ContentSchema } from '../schemas.openapi.ts';

export const COMMENT_ROUTES: Routes<ContentSchema> = {
  'GET /posts/{slug}/comments': {
    id: 'listComments',
    summary: "List a post's comments",
    ...PUBLIC_READ,
    params,
    query: pageQuery,
    result: 'Comments, oldest first.',
    returns: 'CommentPage',
    errors: NO_POST,
  },
  'POST /posts/{slug}/comments': withIdempotencyKey(
    {
      id: 'createComment',
      summary: 'Comment on a post',
      access: 'reader',
      params,
      json: 'NewComment',
      status: 201,
      result: 'The new comment.',
      returns: 'Comment',
      errors: { ...NO_POST, 429: '`rate_limited`: you have written too many comments.' },
    },
    { waits: true },
  ),
  'DELETE /posts/{slug}/comments/{id}': {
    id: 'deleteComment',
    summary: 'Delete a comment',
    description: "For its writer, the post's author and admins.",
    access: 'reader',
    params: { ...params, id: "The comment's id" },
    status: 204,
    result: 'The comment is deleted.',
    errors: { ...NOT_YOURS, 404: '`post_not_found`, `comment_not_found`: there is no such post or comment.' },
  },
};
