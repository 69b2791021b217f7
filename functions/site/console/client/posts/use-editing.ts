import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Post } from '../../../../content/api/posts.ts';
import { useSituation } from '../context.ts';
import { moment } from '../format.ts';
import { hrefOf } from '../route.ts';
import { type Action, type Message, useAction } from '../ui/action.tsx';
import { rebase, type Side, unedited } from '../ui/edit.ts';
import { usePolling } from '../ui/hooks.ts';
import { type FieldName, toForm } from './form.ts';
import { type Opened, onto } from './opening.ts';
import { checkDate, type Draft, hasWork, saveDraft } from './saving.ts';
import { forget, remember, subjectOf } from './unsaved.ts';
import { deleteVersion, readById } from './versions.ts';
import { readAsVisitor, type Saving } from './watch.tsx';

export interface Editing extends Opened {
  action: Action;
  /** The last save that readers are to notice. */
  saving?: Saving;
  type(name: FieldName, value: string): void;
  /** Without a status, the post keeps the one that it has. */
  save(status: string): Promise<Message>;
  /** Settles the clashes that are shown. */
  prefer(side: Side): void;
  discard(): void;
  deletePost(): Promise<void>;
}

/** The state of the editor. Nothing that was typed leaves it but by a save or at the user's word. */
export function useEditing(opened: Opened): Editing {
  const { me } = useSituation();
  const action = useAction();
  const [state, setState] = useState(opened);
  const [saving, setSaving] = useState<Saving>();
  const latest = useRef(state);
  const address = hrefOf('posts', state.slug ?? subjectOf(state.key));
  useLayoutEffect(() => history.replaceState(null, '', address), [address]);

  const draft: Draft = {
    get: () => latest.current,
    set(next) {
      if (next.key !== latest.current.key) forget(me.id, latest.current.key);
      remember(me.id, next);
      latest.current = next;
      setState(next);
    },
  };

  function prefer(side?: Side): void {
    const { edit, version } = draft.get();
    draft.set({ ...draft.get(), edit: rebase(edit, toForm(version?.post), side) });
  }

  async function save(status: string): Promise<Message> {
    // A clash that was typed away is no clash any more.
    prefer();
    if (!hasWork(draft.get(), status)) return { text: 'Nothing has changed.', tone: 'plain' };
    checkDate(draft.get(), status);
    const old = draft.get().version?.post;
    const wasPublic = old?.status === 'published';
    // This puts the old copy at the edge if no reader has. The save does not depend on it.
    const before = wasPublic ? await readAsVisitor(old.slug).catch(() => undefined) : undefined;
    const started = performance.now();

    const obstacle = await saveDraft(me, draft, status);
    const post = draft.get().version?.post;
    if (obstacle || !post) return { text: obstacle ?? 'Not saved.', tone: 'warn' };
    if (wasPublic || post.status === 'published')
      setSaving({ post, oldSlug: wasPublic ? old.slug : undefined, before, started });
    return { text: resultOf(post, wasPublic), tone: 'good' };
  }

  /** The publisher changes a scheduled post's status, and tells nobody. */
  async function followSchedule(): Promise<void> {
    const { version } = draft.get();
    const newest = version && (await readById(me, version.post));
    if (newest?.post.status !== 'published' || draft.get().version !== version) return;
    await action.run(async () => {
      draft.set(onto(newest, draft.get()));
      setSaving({ post: newest.post, started: performance.now() });
      return 'It is published now.';
    });
  }
  usePolling(state.version?.post.status === 'scheduled' && 2000, followSchedule);

  function discard(): void {
    draft.set({ ...draft.get(), edit: unedited(toForm(draft.get().version?.post)), sent: undefined });
  }

  return {
    ...state,
    action,
    saving,
    save,
    prefer,
    discard,
    type(name, value) {
      const { typed, base } = draft.get().edit;
      draft.set({ ...draft.get(), edit: { base, typed: { ...typed, [name]: value } } });
    },
    async deletePost() {
      const { version } = draft.get();
      if (version) await deleteVersion(me, version);
      discard();
      location.hash = hrefOf('posts');
    },
  };
}

/** What is stored. What readers get is for the watch to say, once it has seen it. */
function resultOf({ status, published_at }: Post, wasPublic: boolean): string {
  if (status === 'scheduled') return `Saved. It is scheduled for ${moment(published_at ?? 0)}.`;
  if (status === 'draft') return 'Saved as a draft.';
  return wasPublic ? 'Saved.' : 'Published.';
}
