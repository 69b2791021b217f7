import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Page } from '../../../../../shared/api/common.ts';
import type { User } from '../../../../../shared/auth/user.ts';
import { get } from '../api.ts';
import { useSituation } from '../context.ts';
import type { Action, Message } from '../ui/action.tsx';
import { CLASHED, Clashes } from '../ui/clashes.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import { clashesOf, type Edit, editedFields, type Fields, rebase, unedited } from '../ui/edit.ts';
import { RoleFields } from './roles.tsx';

interface PersonFormProps {
  user: User;
  action: Action;
  onRead(user: User): void;
  patch(json: object): Promise<User>;
}

const LABELS = { name: 'Name', email: 'Email', role: 'Role' };

export async function findUser(email: string): Promise<User | undefined> {
  return (await get<Page<User>>(`/admin/users?${new URLSearchParams({ email })}`)).items[0];
}

/** Sends only what was edited, or a new name would give back a role that another admin has taken away. */
export function PersonForm({ user, action, onRead, patch }: PersonFormProps): VNode {
  const { roles: own = [] } = useSituation().stack;
  // Each of the stack's own roles is a field, so that two admins can change different ones.
  const ownFields = (roles: string[]): Fields =>
    Object.fromEntries(own.map((name) => [`has ${name}`, roles.includes(name) ? 'yes' : '']));
  const toForm = ({ name, email, role, roles }: User): Fields => ({ name, email, role, ...ownFields(roles) });
  const rolesIn = (form: Fields): string[] => own.filter((name) => form[`has ${name}`]);

  const [started, setEdit] = useState(() => unedited(toForm(user)));
  const edit = rebase(started, toForm(user));
  const { name = '', email = '', role = '' } = edit.typed;
  const type = (fields: Fields): void => setEdit({ ...edit, typed: { ...edit.typed, ...fields } });

  async function save(asked: Edit): Promise<Message> {
    if (editedFields(asked).length === 0) return { text: 'Nothing has changed.', tone: 'plain' };
    const newest = await reread(user, email);
    onRead(newest);
    const merged = rebase(asked, toForm(newest));
    if (clashesOf(merged, toForm(newest)).length > 0) return { text: CLASHED, tone: 'warn' };
    const json = editedFields(merged).map((field) =>
      field in LABELS ? [field, merged.typed[field]] : ['roles', rolesIn(merged.typed)],
    );
    const saved = json.length > 0 ? await patch(Object.fromEntries(json)) : newest;
    // What was typed during the save stays.
    setEdit(({ typed }) => rebase({ typed, base: asked.typed }, toForm(saved), 'mine'));
    return { text: 'Saved. It holds from their next request.', tone: 'good' };
  }

  return (
    <Form action={action} onSubmit={() => save(edit)}>
      <Field
        label={LABELS.name}
        name="name"
        value={name}
        onInput={(name) => type({ name })}
        hint={`User id: ${user.id}`}
        required
      />
      <Field
        label={LABELS.email}
        name="email"
        value={email}
        onInput={(email) => type({ email })}
        hint={`${user.email} is ${user.email_verified ? '' : 'not '}verified.`}
        literal
        required
      />
      <RoleFields
        value={{ role, roles: rolesIn(edit.typed) }}
        onChange={({ role, roles }) => type({ role, ...ownFields(roles) })}
      />
      <Button class="primary" type="submit">
        Save
      </Button>
      <Clashes
        clashes={clashesOf(edit, toForm(user))}
        labels={LABELS}
        onOverwrite={() => action.run(() => save(rebase(edit, toForm(user), 'mine')))}
        onYield={() => action.run(async () => setEdit(rebase(edit, toForm(user), 'theirs')))}
      />
    </Form>
  );
}

/** The API finds a user only by their email address, which a save whose reply was lost may have changed to `typed`. */
async function reread({ id, email }: User, typed: string): Promise<User> {
  for (const address of new Set([email, typed])) {
    const found = await findUser(address);
    if (found?.id === id) return found;
  }
  throw new Error('Not saved: this user has been deleted, or has another email address now. Reload the page.');
}
