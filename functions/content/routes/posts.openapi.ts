import { type Routes, withIdempotencyKey } from '../../../shared/api/openapi.ts';
import { NO_POST, NOT_YOURS, PUBLIC_READ, params } from '../access.openapi.ts';
import type { ContentSchema } from '../schemas.openapi.ts';

const SLUG_TAKEN = { 409: '`slug_taken`: another post has the slug.' };

export const POST_ROUTES: Routes<ContentSchema> = {
  'POST /posts': withIdempotencyKey(
    {
      id: 'createPost',
      summary: 'Create a post',
      description:
        'It is a draft unless `status` is given. A missing slug is made from the title, and numbered if taken.',
      access: 'author',
      json: 'NewPost',
      status: 201,
      result: 'The new post.',
      returns: 'Post',
      headers: ['Location', 'ETag'],
      errors: SLUG_TAKEN,
    },
    { waits: true },
  ),
  'POST /me/preview': {
    id: 'previewPost',
    summary: 'Preview a body',
    access: 'author',
    json: 'PreviewRequest',
    result: 'The HTML that a post with this body would have. Nothing is stored.',
    returns: 'Preview',
  },
  'GET /posts/{slug}': {
    id: 'getPost',
    summary: 'Read a post',
    ...PUBLIC_READ,
    params,
    result: 'The post.',
    returns: 'Post',
    errors: { 404: `${NO_POST[404]} If a public post had this slug, \`moved_to\` is its new slug.` },
  },
  'PATCH /posts/{slug}': {
    id: 'updatePost',
    summary: 'Edit a post',
    description:
      'Changes only the fields that you send. `data` and `tags` are replaced, not merged. An old slug becomes a 404 with `moved_to`.',
    access: 'author',
    params,
    ifMatch: true,
    json: 'PostChanges',
    result: 'The edited post.',
    returns: 'Post',
    headers: ['ETag'],
    errors: { ...NOT_YOURS, ...NO_POST, ...SLUG_TAKEN },
  },
  'DELETE /posts/{slug}': {
    id: 'deletePost',
    summary: 'Delete a post',
    access: 'author',
    params,
    ifMatch: true,
    status: 204,
    result: 'The post and its comments are deleted.',
    errors: { ...NOT_YOURS, ...NO_POST },
  },
};
