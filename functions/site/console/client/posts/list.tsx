import type { VNode } from 'preact';
import type { PostSummary } from '../../../../content/api/posts.ts';
import { useAppState } from '../context.ts';
import { day, moment, plural } from '../format.ts';
import { hrefOf } from '../route.ts';
import { Note } from '../ui/action.tsx';
import { Field, Select } from '../ui/controls.tsx';
import { keep, useKept } from '../ui/hooks.ts';
import { Listing, matches, useList } from '../ui/listing.tsx';
import { Card, Row } from '../ui/surfaces.tsx';
import { Status } from './status.tsx';
import { subjectOf, unsavedOf } from './unsaved.ts';
import { listPath } from './versions.ts';

const STATUSES = { '': 'All', published: 'Published', scheduled: 'Scheduled', draft: 'Drafts' };

/** What the editor has left to be said here, once. */
export const POSTS_NEWS = 'posts news';

export function PostList(): VNode {
  const { me } = useAppState();
  const list = useList<PostSummary>(listPath(me));
  const [search, setSearch] = useKept('post search', '');
  const [status, setStatus] = useKept('post status', '');
  const [news] = useKept(POSTS_NEWS, '');
  keep(POSTS_NEWS, '');
  const arrange = (posts: PostSummary[]): PostSummary[] =>
    posts
      .filter((post) => !status || post.status === status)
      .filter(({ title, slug, category, tags, author }) => matches(search, title, slug, category, author.name, ...tags))
      .sort((a, b) => dateOf(b).localeCompare(dateOf(a)));

  return (
    <Card
      title="Posts"
      class="wide"
      tools={
        <a class="button primary" href={hrefOf('posts', '')}>
          New post
        </a>
      }
    >
      {news && <Note message={{ text: news, tone: 'plain' }} />}
      {unsavedOf(me.id).map(({ key, edit }) => (
        <p key={key} class="note" data-tone="warn">
          Not saved: <a href={hrefOf('posts', subjectOf(key))}>{edit.typed.title || 'Untitled'}</a>
        </p>
      ))}
      {list.value?.items.length !== 0 && (
        <div class="row">
          <Field label="Find by title, tag or author" type="search" value={search} onInput={setSearch} />
          <Select label="Status" options={STATUSES} value={status} onChange={setStatus} />
        </div>
      )}
      <Listing
        key={`${status} ${search}`}
        of={list}
        arrange={arrange}
        empty="No posts yet. Write one, or run freshet import."
      >
        {(post) => (
          <Row key={post.id} title={<a href={hrefOf('posts', post.slug)}>{post.title}</a>} detail={detailOf(post)}>
            <Status {...post} />
          </Row>
        )}
      </Listing>
    </Card>
  );
}

function dateOf({ status, published_at, updated_at }: PostSummary): string {
  return status === 'draft' ? updated_at : (published_at ?? updated_at);
}

function detailOf(post: PostSummary): string {
  const date = dateOf(post);
  const when = { draft: `edited ${day(date)}`, scheduled: `due ${moment(date)}`, published: day(date) }[post.status];
  return [when, post.author.name, post.comment_count && plural(post.comment_count, 'comment')]
    .filter(Boolean)
    .join(' · ');
}
