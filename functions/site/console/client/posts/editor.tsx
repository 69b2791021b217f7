import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useAppState } from '../context.ts';
import { Note } from '../ui/action.tsx';
import { Clashes } from '../ui/clashes.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import { editedFields } from '../ui/edit.ts';
import { Pending, useLoaded } from '../ui/loading.tsx';
import { Badge, Card } from '../ui/surfaces.tsx';
import { CacheWatch } from './cache-watch.tsx';
import { Comments } from './comments.tsx';
import { type FieldName, isAhead, LABELS } from './form.ts';
import { clashesIn, type Opened, open } from './opening.ts';
import { Preview } from './preview.tsx';
import { Status } from './status.tsx';
import { type Editing, useEditing } from './use-editing.ts';

export function EditorScreen({ subject }: { subject: string }): VNode {
  const { me } = useAppState();
  const loaded = useLoaded(subject, () => open(me, subject));
  return loaded.value ? <Editor opened={loaded.value} /> : <Pending of={loaded} />;
}

function Editor({ opened }: { opened: Opened }): VNode {
  const editing = useEditing(opened);
  const { version, edit, action, saving, save, prefer } = editing;
  const [isPreviewing, setPreviewing] = useState(false);
  const field = (name: FieldName): Parameters<typeof Field>[0] => ({
    label: LABELS[name],
    name,
    value: edit.typed[name],
    onInput: (value) => editing.type(name, value),
  });

  return (
    <>
      <Card
        title={version ? 'Edit a post' : 'New post'}
        class="wide"
        tools={
          <>
            {editedFields(edit).length > 0 && <Badge tone="warn">unsaved</Badge>}
            {version && <Status {...version.post} />}
          </>
        }
      >
        <Form class="split editor" action={action} onSubmit={(value) => save(value('status'))}>
          <div class="stack">
            <Field {...field('title')} required />
            <div class="row tabs">
              <Button aria-pressed={!isPreviewing} onClick={() => setPreviewing(false)}>
                Write
              </Button>
              <Button aria-pressed={isPreviewing} onClick={() => setPreviewing(true)}>
                Preview
              </Button>
            </div>
            {isPreviewing && <Preview body={edit.typed.body} />}
            {/* Hidden and not removed, which would lose its place and its undo. */}
            <div hidden={isPreviewing}>
              <Field {...field('body')} rows={20} hint="Markdown, with tables, task lists and footnotes." />
            </div>
          </div>
          <div class="stack">
            <Field {...field('slug')} placeholder={version?.post.slug ?? 'Made from the title'} literal />
            <Field {...field('summary')} rows={2} />
            <Field {...field('category')} />
            <Field {...field('tags')} placeholder="one, another" />
            <Field
              {...field('published_at')}
              type="datetime-local"
              hint="In your time zone. To schedule the post, set a future date."
            />
            <Commands {...editing} />
            <Note message={action.message} />
            <Clashes clashes={clashesIn(editing)} labels={LABELS} action={action} prefer={prefer} />
            {saving && <CacheWatch key={saving.started} {...saving} />}
          </div>
        </Form>
      </Card>
      {version && <Comments key={version.post.id} post={version.post} />}
    </>
  );
}

/**
 * Enter in a field presses the first, which never changes who sees the post. A button that turns into its opposite
 * stays the same element, and so keeps the focus.
 */
function Commands({ version, edit, action, discard, deletePost }: Editing): VNode {
  const status = version?.post.status ?? 'draft';
  const [isPublished, isScheduled] = [status === 'published', status === 'scheduled'];
  const ask = (question: string, work: () => unknown): Promise<void> =>
    action.run(async () => confirm(question) && work());
  return (
    <div class="row">
      <Button class="primary" type="submit">
        {status === 'draft' ? 'Save draft' : 'Save'}
      </Button>
      <Button type="submit" name="status" value={isPublished ? 'draft' : 'published'}>
        {isPublished ? 'Unpublish' : 'Publish now'}
      </Button>
      {(!isPublished || isAhead(edit.typed)) && (
        <Button type="submit" name="status" value={isScheduled ? 'draft' : 'scheduled'}>
          {isScheduled ? 'Unschedule' : 'Schedule'}
        </Button>
      )}
      {editedFields(edit).length > 0 && (
        <Button onClick={() => ask('Discard your changes?', discard)}>Discard changes</Button>
      )}
      {version && (
        <Button
          class="danger"
          onClick={() => ask(`Delete “${version.post.title}” and its comments for good?`, deletePost)}
        >
          Delete
        </Button>
      )}
    </div>
  );
}
