import type { VNode } from 'preact';
import type { Page } from '../../../../../shared/api/common.ts';
import type { User } from '../../../../../shared/auth/user.ts';
import { get, invalidField } from '../api.ts';
import { useAppState } from '../context.ts';
import type { Action, Message } from '../ui/action.tsx';
import { Clashes } from '../ui/clashes.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import type { Fields } from '../ui/edit.ts';
import { findInList } from '../ui/listing.tsx';
import { useForm } from '../ui/use-form.ts';
import { RoleFields } from './roles.tsx';

interface PersonFormProps {
  user: User;
  action: Action;
  onRead(user: User): void;
  patch(json: object): Promise<User>;
}

const LABELS = { name: 'Name', email: 'Email', role: 'Role' };

const INVITATION_VOID: Message = { text: 'Saved. Their invitation no longer works, so send it again.', tone: 'warn' };

export async function findUser(email: string): Promise<User | undefined> {
  return (await get<Page<User>>(`/admin/users?${new URLSearchParams({ email })}`)).items[0];
}

export async function reread({ id, email }: User): Promise<User> {
  const found = await findUser(email);
  const newest = found?.id === id ? found : await findInList<User>('/admin/users', id);
  if (!newest) throw new Error('This user has been deleted.');
  return newest;
}

export function PersonForm({ user, action, onRead, patch }: PersonFormProps): VNode {
  const { me, stack } = useAppState();
  const { roles: own = [] } = stack;
  // Each of the stack's own roles is a field, so that two admins can change different ones.
  const ownFields = (roles: string[]): Fields =>
    Object.fromEntries(own.map((name) => [`has ${name}`, roles.includes(name) ? 'yes' : '']));
  const toForm = ({ name, email, role, roles }: User): Fields => ({ name, email, role, ...ownFields(roles) });
  const rolesIn = (form: Fields): string[] => own.filter((name) => form[`has ${name}`]);

  const form = useForm(toForm(user), {
    async read() {
      const newest = await reread(user);
      onRead(newest);
      return toForm(newest);
    },
    async write(typed, names) {
      if (
        user.id === me.id &&
        names.includes('role') &&
        !confirm('Give up your own admin role? Only another admin can give it back.')
      ) {
        throw invalidField('role', 'Not saved');
      }
      const fields = names.map((name) => (name in LABELS ? [name, typed[name]] : ['roles', rolesIn(typed)]));
      const saved = await patch(Object.fromEntries(fields));
      return [
        toForm(saved),
        saved.invited && names.includes('email') ? INVITATION_VOID : 'Saved. It applies from their next request.',
      ];
    },
  });
  const { type, typed } = form;
  const { name = '', email = '', role = '' } = typed;

  return (
    <Form action={action} onSubmit={form.save}>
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
        value={{ role, roles: rolesIn(typed) }}
        onChange={({ role, roles }) => type({ role, ...ownFields(roles) })}
      />
      <Button class="primary" type="submit">
        Save
      </Button>
      <Clashes clashes={form.clashes} labels={LABELS} action={action} prefer={form.prefer} />
    </Form>
  );
}
