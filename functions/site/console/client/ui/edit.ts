import { diff3Merge, type MergeRegion } from 'node-diff3';

/** A form, as the text of its fields. */
export type Fields = Record<string, string>;

/** What is typed, and what it was typed over. The difference is the edit, which can be moved onto a newer version. */
export interface Edit<Form extends Fields = Fields> {
  typed: Form;
  base: Form;
}

/** Lines that the edit and a newer version have changed in different ways. */
export interface Clash {
  name: string;
  mine: string;
  theirs: string;
}

export type Side = 'mine' | 'theirs';

export function unedited<Form extends Fields>(form: Form): Edit<Form> {
  return { typed: form, base: form };
}

export function editedFields<Form extends Fields>({ typed, base }: Edit<Form>): (keyof Form & string)[] {
  return Object.keys(typed).filter((name) => typed[name] !== base[name]);
}

/**
 * The same edit of a newer version, with that version's changes merged in. A field with a clash stays as it is, base
 * and all, so that it is found again however often this is done. Only a `winner` settles it.
 */
export function rebase<Form extends Fields>(edit: Edit<Form>, newer: Form, winner?: Side): Edit<Form> {
  const [typed, base]: [Fields, Fields] = [{ ...edit.typed }, { ...edit.base }];
  for (const [name, text] of Object.entries(newer)) {
    const regions = merge(edit, name, text);
    if (!winner && regions.some(({ conflict }) => conflict)) continue;
    typed[name] = regions.flatMap(({ ok, conflict }) => ok ?? (winner === 'mine' ? conflict.a : conflict.b)).join('');
    base[name] = text;
  }
  return { typed, base } as Edit<Form>;
}

/**
 * The edit, given a save whose reply was lost. What `newer` has of that save is the user's own text, and no clash.
 * `tidy` is what the API does to a value that it stores.
 */
export function afterLostSave<Form extends Fields>(
  edit: Edit<Form>,
  sent: Form | undefined,
  newer: Form,
  tidy: (form: Form, name: keyof Form & string) => string,
): Edit<Form> {
  if (!sent) return edit;
  const lost = { ...edit, typed: sent };
  const missing = editedFields(rebase(lost, newer));
  const stored = editedFields(lost).filter((name) => !missing.includes(name) || tidy(sent, name) === tidy(newer, name));
  return { ...edit, base: { ...edit.base, ...Object.fromEntries(stored.map((name) => [name, sent[name]])) } };
}

export function clashesOf<Form extends Fields>(edit: Edit<Form>, newer: Form): Clash[] {
  return Object.entries(newer).flatMap(([name, text]) =>
    merge(edit, name, text).flatMap(({ conflict }) =>
      conflict ? { name, mine: conflict.a.join(''), theirs: conflict.b.join('') } : [],
    ),
  );
}

function merge({ typed, base }: Edit, name: string, theirs: string): MergeRegion<string>[] {
  const [mine = '', original = ''] = [typed[name], base[name]];
  if (theirs === original) return [{ ok: [mine] }];
  // Each line end is a piece of its own, or edits of two neighbouring lines would count as a clash.
  const pieces = (text: string): string[] => text.split(/(\n)/);
  return diff3Merge(pieces(mine), pieces(original), pieces(theirs), { excludeFalseConflicts: true });
}
