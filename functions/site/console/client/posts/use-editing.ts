import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Post } from '../../../../content/api/posts.ts';
import { useAppState } from '../context.ts';
import { moment } from '../format.ts';
import { hrefOf } from '../route.ts';
import { type Action, type Message, useAction } from '../ui/action.tsx';
import { TOOK_THEIRS } from '../ui/clashes.tsx';
import { rebase, type Side, unedited } from '../ui/edit.ts';
import { keep, usePolling } from '../ui/hooks.ts';
import { readAsVisitor, type Saving } from './cache-watch.tsx';
import { type FieldName, toForm } from './form.ts';
import { POSTS_NEWS } from './list.tsx';
import { type Opened, onto } from './opening.ts';
import { checkDate, type Draft, differ, hasWork, refresh, saveDraft, statusInWords } from './saving.ts';
import { forget, remember, subjectOf } from './unsaved.ts';
import { deleteVersion, readById } from './versions.ts';

export interface Editing extends Opened {
  action: Action;
  /** The last save that readers are to notice. */
  saving?: Saving;
  type(name: FieldName, value: string): void;
  /** Without a status, the post keeps the one that it has. */
  save(status: string): Promise<Message>;
  /** Settles the clashes that are shown. With `mine`, it saves. */
  prefer(side: Side): Promise<Message>;
  discard(): Promise<Message | undefined>;
  deletePost(): Promise<Message | undefined>;
}

/** The state of the editor. Typed text is dropped only when it is saved or the user discards it. */
export function useEditing(opened: Opened): Editing {
  const { me } = useAppState();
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

  function settle(side?: Side): void {
    const { edit, version } = draft.get();
    draft.set({ ...draft.get(), edit: rebase(edit, toForm(version?.post), side) });
  }

  async function save(status: string): Promise<Message> {
    // A clash that was typed away is no clash any more.
    settle();
    checkDate(draft.get(), status);
    const old = draft.get().version?.post;
    const isIdle = !hasWork(draft.get(), status) && !draft.get().sent;
    const oldSlug = old?.status === 'published' ? old.slug : undefined;
    // This puts the old copy in CloudFront if no reader has. The save does not depend on it.
    const before = oldSlug && !isIdle ? await readAsVisitor(oldSlug).catch(() => undefined) : undefined;
    const started = performance.now();

    const obstacle = await saveDraft(me, draft, status);
    const post = draft.get().version?.post;
    if (obstacle || !post) return warn(obstacle ?? 'Not saved.');
    if (!isIdle && (oldSlug || post.status === 'published')) setSaving({ post, oldSlug, before, started });
    if (post.status !== (status || old?.status || 'draft')) return warn(`It is ${statusInWords(post)} now.`);
    return isIdle ? { text: 'Nothing has changed.', tone: 'plain' } : { text: resultOf(post, old), tone: 'good' };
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

  function dropEdit(): void {
    draft.set({ ...draft.get(), edit: unedited(toForm(draft.get().version?.post)), sent: undefined });
  }

  async function discard(): Promise<Message | undefined> {
    const { version: seen, sent } = draft.get();
    if (sent) await refresh(me, draft);
    const { version } = draft.get();
    dropEdit();
    // To ask again with its key would make the post, if that had never arrived.
    if (sent && !seen) return warn('The save whose reply was lost may have made this post. Look for it under Posts.');
    return seen && version && differ(seen, version)
      ? warn('It had been saved already. This is the post as it is now.')
      : undefined;
  }

  async function deletePost(): Promise<Message | undefined> {
    const { version: seen } = draft.get();
    const newest = seen && (await readById(me, seen.post));
    if (newest && differ(seen, newest)) {
      draft.set(onto(newest, draft.get()));
      return warn('Not deleted: it has changed since it was shown here. Look it over, and press again.');
    }
    if (newest) await deleteVersion(newest);
    dropEdit();
    keep(POSTS_NEWS, `“${seen?.post.title}” ${newest ? 'is deleted' : 'was gone already'}.`);
    location.hash = hrefOf('posts');
    return undefined;
  }

  return {
    ...state,
    action,
    saving,
    save,
    discard,
    deletePost,
    async prefer(side) {
      settle(side);
      return side === 'mine' ? save('') : TOOK_THEIRS;
    },
    type(name, value) {
      const { typed, base } = draft.get().edit;
      draft.set({ ...draft.get(), edit: { base, typed: { ...typed, [name]: value } } });
    },
  };
}

function warn(text: string): Message {
  return { text, tone: 'warn' };
}

/** What is stored. What readers get is for `CacheWatch` to say, once it has seen it. */
function resultOf({ status, published_at }: Post, old?: Post): string {
  if (status === 'scheduled') return `Saved. It is scheduled for ${moment(published_at ?? 0)}.`;
  if (status === 'draft')
    return `Saved as a draft${old && old.status !== 'draft' ? `, and no longer ${old.status}` : ''}.`;
  return old?.status === 'published' ? 'Saved.' : 'Published.';
}
