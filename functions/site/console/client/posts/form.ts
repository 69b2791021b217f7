import type { Post } from '../../../../content/api/posts.ts';
import { split } from '../format.ts';
import { type Edit, editedFields } from '../ui/edit.ts';

export const LABELS = {
  title: 'Title',
  body: 'Body',
  slug: 'Slug',
  summary: 'Summary',
  category: 'Category',
  tags: 'Tags',
  published_at: 'Date',
};

export type FieldName = keyof typeof LABELS;

/** A post as the text of the editor's fields. */
export type PostForm = Record<FieldName, string>;

export function toForm(post?: Post): PostForm {
  // A text area turns CRLF into LF, which is no edit.
  const lines = (text?: string | null): string => text?.replace(/\r\n?/g, '\n') ?? '';
  return {
    title: post?.title ?? '',
    body: lines(post?.body),
    slug: post?.slug ?? '',
    summary: lines(post?.summary),
    category: post?.category ?? '',
    tags: post?.tags.join(', ') ?? '',
    published_at: post?.published_at ? localTime(new Date(post.published_at)) : '',
  };
}

function localTime(date: Date): string {
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export function isAhead({ published_at }: PostForm): boolean {
  return Date.parse(published_at) > Date.now();
}

/** The fields as the API takes them. */
export function valuesOf({
  title,
  body,
  slug,
  summary,
  category,
  tags,
  published_at,
}: PostForm): Record<FieldName, unknown> {
  return {
    title: title.trim(),
    body,
    slug: slug.trim() || undefined,
    summary: summary || null,
    category: category.trim() || null,
    tags: split(tags, ','),
    published_at: published_at ? new Date(published_at).toJSON() : null,
  };
}

/** The request for the fields that were edited. The others keep what the form cannot show, such as seconds. */
export function toRequest(edit: Edit<PostForm>, status: string): object {
  const values = valuesOf(edit.typed);
  return {
    ...Object.fromEntries(editedFields(edit).map((name) => [name, values[name]])),
    status: status || undefined,
    ...(status === 'published' && isAhead(edit.typed) && { published_at: null }),
  };
}
