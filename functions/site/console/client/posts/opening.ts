import type { Me } from '../../../../../shared/api/auth.ts';
import { afterLostSave, type Clash, clashesOf, rebase, unedited } from '../ui/edit.ts';
import { toForm, valuesOf } from './form.ts';
import { subjectOf, type Unsaved, unsavedOf } from './unsaved.ts';
import { readById, readBySlug, type Version } from './versions.ts';

export interface Opened extends Unsaved {
  /** The newest that is known. Missing until a new post is saved. */
  version?: Version;
}

/** `subject` is a slug, names unsaved text, or is empty for a new post. */
export async function open(me: Me, subject: string): Promise<Opened> {
  const all = unsavedOf(me.id);
  const isSlug = subject !== '' && !subject.startsWith(subjectOf(''));
  const version = isSlug ? await readBySlug(subject) : undefined;
  if (version) return onto(version, all.find(({ key }) => key === version.post.id) ?? blank());

  const unsaved = all.find(({ key, slug }) => subject === subjectOf(key) || subject === slug);
  if (!unsaved && isSlug) throw new Error(`There is no post with the slug ${subject}.`);
  if (!unsaved?.slug) return unsaved ?? blank();
  return onto(await readById(me, { id: unsaved.key, slug: unsaved.slug }), unsaved);
}

function blank(): Unsaved {
  return { key: crypto.randomUUID(), edit: unedited(toForm()) };
}

/** Moves unsaved text onto a version. If the post is gone, it becomes a new one's. */
export function onto(version: Version | undefined, { key, edit, sent }: Unsaved): Opened {
  const form = toForm(version?.post);
  if (!version) return { key, edit: { typed: edit.typed, base: form } };
  const own = afterLostSave(edit, sent?.typed, form, (each, name) => JSON.stringify(valuesOf(each)[name]));
  const { id, slug } = version.post;
  return { key: id, slug, version, edit: rebase(own, form) };
}

export function clashesIn({ edit, version }: Opened): Clash[] {
  return clashesOf(edit, toForm(version?.post));
}
