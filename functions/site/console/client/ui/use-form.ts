import { useRef, useState } from 'preact/hooks';
import { isRefusal } from '../api.ts';
import type { Message } from './action.tsx';
import { CLASHED, TOOK_THEIRS } from './clashes.tsx';
import {
  afterLostSave,
  type Clash,
  clashesOf,
  type Edit,
  editedFields,
  type Fields,
  rebase,
  type Side,
  unedited,
} from './edit.ts';

interface Source {
  read(): Promise<Fields>;
  /** Stores the fields with these names. Gives all as they then are, and what to say. */
  write(typed: Fields, names: string[]): Promise<[Fields, Message | string]>;
}

export interface EditedForm {
  typed: Fields;
  clashes: Clash[];
  type(fields: Fields): void;
  save(): Promise<Message | string>;
  /** Settles the clashes that are shown. With `mine`, it saves. */
  prefer(side: Side): Promise<Message | string>;
}

/**
 * A form over something that has no ETag. It follows `saved` wherever nothing is typed. A save reads first, and sends
 * only what was edited, or a new name could give back a role that someone else has taken away.
 */
export function useForm(saved: Fields, { read, write }: Source): EditedForm {
  const [started, setEdit] = useState(() => unedited(saved));
  const lost = useRef<Fields>(undefined);
  const onto = (edit: Edit, newer: Fields, side?: Side): Edit =>
    rebase(
      afterLostSave(edit, lost.current, newer, (form, name) => `${form[name]}`.trim()),
      newer,
      side,
    );
  const edit = onto(started, saved);

  async function save(asked: Edit): Promise<Message | string> {
    setEdit(asked);
    const newest = await read();
    const merged = onto(asked, newest);
    if (clashesOf(merged, newest).length > 0) return { text: CLASHED, tone: 'warn' };
    const names = editedFields(merged);
    const nothingToDo = lost.current ? 'Saved.' : ({ text: 'Nothing has changed.', tone: 'plain' } as const);
    try {
      const [stored, message] = names.length > 0 ? await write(merged.typed, names) : [newest, nothingToDo];
      lost.current = undefined;
      // What was typed during the save stays.
      setEdit(({ typed }) => rebase({ typed, base: asked.typed }, stored, 'mine'));
      return message;
    } catch (error) {
      if (!isRefusal(error)) lost.current = merged.typed;
      throw error;
    }
  }

  return {
    typed: edit.typed,
    clashes: clashesOf(edit, saved),
    type: (fields) => setEdit({ ...edit, typed: { ...edit.typed, ...fields } }),
    save: () => save(edit),
    async prefer(side) {
      const settled = onto(edit, saved, side);
      if (side === 'mine') return save(settled);
      setEdit(settled);
      return TOOK_THEIRS;
    },
  };
}
