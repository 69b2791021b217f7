import type { Me } from '../../../../../shared/api/auth.ts';
import type { Post } from '../../../../content/api/posts.ts';
import { hasStatus, invalidField } from '../api.ts';
import { CLASHED } from '../ui/clashes.tsx';
import { editedFields, rebase } from '../ui/edit.ts';
import { isAhead, toForm, toRequest } from './form.ts';
import { clashesIn, type Opened, onto } from './opening.ts';
import type { Sent } from './unsaved.ts';
import { readById, type Version, write } from './versions.ts';

/** The editor's state, which typing goes on changing during a save. */
export interface Draft {
  get(): Opened;
  set(next: Opened): void;
}

const ATTEMPTS = 4;

/**
 * Saves the edit, over any change made elsewhere that merges with it. Without a `status`, the post keeps its own.
 * Resolves to why nothing was saved, if the user must look first.
 */
export async function saveDraft(me: Me, draft: Draft, status: string): Promise<string | undefined> {
  const { version: seen, sent } = draft.get();
  // The post may exist already. Only the same request again can tell, and what was typed since is then an edit of it.
  if (!seen && sent) await send(draft, sent);
  // With nothing to send, no ETag would show that the post is no longer as it is on the screen.
  else if (sent || !hasWork(draft.get(), status)) await refresh(me, draft);
  for (let attempt = 1; hasWork(draft.get(), status); attempt++) {
    const obstacle = whyNotSave(seen, draft.get(), status);
    if (obstacle) return obstacle;
    const { version, edit } = draft.get();
    try {
      await send(draft, { typed: edit.typed, json: toRequest(edit, status), key: crypto.randomUUID() });
      break;
    } catch (error) {
      if (!version || attempt === ATTEMPTS || !hasStatus(error, 403, 404, 412)) throw error;
      await refresh(me, draft);
    }
  }
  return undefined;
}

/** Moves the edit onto the post as it is stored now. */
export async function refresh(me: Me, draft: Draft): Promise<void> {
  const { version } = draft.get();
  const newest = version && (await readById(me, version.post));
  if (version) draft.set(onto(newest, draft.get()));
}

/** Whether two versions differ in anything that the editor shows. */
export function differ(one: Version, other: Version): boolean {
  const fields = editedFields({ typed: toForm(one.post), base: toForm(other.post) });
  return fields.length > 0 || one.post.status !== other.post.status;
}

export function statusInWords({ status }: Post): string {
  return status === 'draft' ? 'a draft' : status;
}

export function hasWork({ version, edit }: Opened, status: string): boolean {
  return !version || editedFields(edit).length > 0 || (status !== '' && status !== version.post.status);
}

async function send(draft: Draft, request: Sent): Promise<void> {
  const { version, sent = request } = draft.get();
  draft.set({ ...draft.get(), sent });
  try {
    const saved = await write(version, request);
    const typedSince = { typed: draft.get().edit.typed, base: request.typed };
    const { id: key, slug } = saved.post;
    draft.set({ key, slug, version: saved, edit: rebase(typedSince, toForm(saved.post), 'mine') });
  } catch (error) {
    // Only a refusal of what it holds shows that it was never stored.
    if (sent === request && hasStatus(error, 409, 413, 422)) draft.set({ ...draft.get(), sent: undefined });
    throw error;
  }
}

/** `seen` is the version that was on the screen when the button was pressed. */
function whyNotSave(seen: Version | undefined, now: Opened, asked: string): string | undefined {
  if (!now.version) {
    return seen && 'Not saved: the post has been deleted. Your text is still here, and saving makes a new post of it.';
  }
  if (clashesIn(now).length > 0) return CLASHED;
  const { post } = now.version;
  if (post.status === asked) return undefined;
  if (post.status !== (seen?.post.status ?? 'draft')) {
    return `Not saved: it is ${statusInWords(post)} now. Your text is still here, to save again or discard.`;
  }
  // Nobody should publish text that they have not seen.
  return seen && differ(seen, now.version) && (asked === 'published' || asked === 'scheduled')
    ? 'Not saved: it has been changed elsewhere. Look it over, and press again.'
    : undefined;
}

/** The API would publish on a date that has passed, and keep a post public whatever its date. */
export function checkDate({ version, edit }: Opened, asked: string): void {
  const refuse = (reason: string): never => {
    throw invalidField('published_at', reason);
  };
  if (!asked && !editedFields(edit).includes('published_at')) return;
  if (/^\d{5}/.test(edit.typed.published_at)) refuse('Date must have a year of four digits');
  const status = asked || version?.post.status;
  if (status === 'scheduled' && !isAhead(edit.typed)) refuse('To schedule the post, set a date in the future');
  if (!asked && status === 'published' && isAhead(edit.typed)) {
    refuse('That date is in the future. To hide the post until then, press Schedule');
  }
}
