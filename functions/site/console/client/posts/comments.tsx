import type { VNode } from 'preact';
import type { Comment, Post } from '../../../../content/api/posts.ts';
import { useAppState } from '../context.ts';
import { day } from '../format.ts';
import { Note, useAction } from '../ui/action.tsx';
import { DeleteButton } from '../ui/delete-button.tsx';
import { Listing, useList } from '../ui/listing.tsx';
import { Card, Row } from '../ui/surfaces.tsx';
import { postPath, readById } from './versions.ts';

export function Comments({ post }: { post: Post }): VNode {
  const { me } = useAppState();
  const list = useList<Comment>(`${postPath(post.slug)}/comments`);
  const action = useAction();

  /** The post may have another slug by now. */
  async function pathOf(id: string): Promise<string> {
    const newest = await readById(me, post);
    if (!newest) throw new Error('The post has been deleted, and its comments with it.');
    return `${postPath(newest.post.slug)}/comments/${id}`;
  }

  return (
    <Card title="Comments" class="wide">
      <Listing of={list} arrange={(comments) => comments.toReversed()} empty="No comments yet.">
        {({ id, body, author, created_at }) => (
          <Row key={id} title={<span class="comment">{body}</span>} detail={`${author.name} · ${day(created_at)}`}>
            <DeleteButton
              action={action}
              verb="Delete"
              subject={`the comment by ${author.name}, “${body.replace(/^(.{40}).+/su, '$1…')}”`}
              warning="This cannot be undone."
              path={() => pathOf(id)}
              goneCode="comment_not_found"
              onGone={() => list.changeItems((comments) => comments.filter((comment) => comment.id !== id))}
              done="Deleted the comment."
            />
          </Row>
        )}
      </Listing>
      <Note message={action.message} />
    </Card>
  );
}
