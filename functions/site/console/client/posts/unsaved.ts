import { type Edit, editedFields } from '../ui/edit.ts';
import type { PostForm } from './form.ts';

/** A save: the form as it was, the request, and its `Idempotency-Key`. */
export interface Sent {
  typed: PostForm;
  json: object;
  key: string;
}

export interface Unsaved {
  /** The post's id, since its slug can pass to another. A new post has a key of its own. */
  key: string;
  /** The last that it was known to have. */
  slug?: string;
  edit: Edit<PostForm>;
  /** A save that may have been stored, although no reply has said so. */
  sent?: Sent;
}

/** By their writer and key. The tab keeps them through another screen, an ended session and a reload. */
const STORAGE_KEY = 'freshet-unsaved';
const edits = new Map<string, Unsaved>(readStored());

function readStored(): [string, Unsaved][] {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? '[]');
  } catch {
    return [];
  }
}

function store(): void {
  try {
    sessionStorage.removeItem(STORAGE_KEY);
    if (edits.size > 0) sessionStorage.setItem(STORAGE_KEY, JSON.stringify([...edits]));
  } catch {
    // Storage is full or forbidden. The edits are still in memory, and leaving the page asks first.
  }
}

export function unsavedOf(user: string): Unsaved[] {
  return [...edits].flatMap(([name, unsaved]) => (name.startsWith(`${user} `) ? unsaved : []));
}

export function remember(user: string, { key, slug, edit, sent }: Unsaved): void {
  if (editedFields(edit).length === 0 && !sent) edits.delete(`${user} ${key}`);
  else edits.set(`${user} ${key}`, { key, slug, edit, sent });
  store();
}

export function forget(user: string, key: string): void {
  edits.delete(`${user} ${key}`);
  store();
}

/** Names unsaved text in a route. No slug starts so. */
export function subjectOf(key: string): string {
  return `~${key}`;
}

addEventListener('beforeunload', (event) => {
  if (edits.size > 0) event.preventDefault();
});
