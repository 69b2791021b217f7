import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { NewUser, ResetToken } from '../../../../../shared/api/admin.ts';
import type { User } from '../../../../../shared/auth/user.ts';
import { call, post } from '../api.ts';
import { useSituation } from '../context.ts';
import { type Message, Note, useAction } from '../ui/action.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import { Remover } from '../ui/remover.tsx';
import { sentMessage } from './invite.tsx';
import { RoleFields, type Roles } from './roles.tsx';
import { TokenLink } from './token-link.tsx';

interface PersonProps {
  user: User;
  onChanged(user: User): void;
  onDeleted(): void;
}

export function Person({ user, onChanged, onDeleted }: PersonProps): VNode {
  const { me, reloadMe } = useSituation();
  const action = useAction();
  const [name, setName] = useState(user.name);
  const [roles, setRoles] = useState<Roles>({ role: user.role, roles: user.roles });
  const [reset, setReset] = useState<ResetToken>();
  const path = `/admin/users/${encodeURIComponent(user.id)}`;

  async function change(json: object, result: string): Promise<string> {
    onChanged(await (await call(path, { method: 'PATCH', json })).json());
    if (user.id === me.id) reloadMe();
    return result;
  }

  /** Only what was edited, or a new name would undo the role that another admin gave meanwhile. */
  function save(): Promise<string> {
    const edits = Object.entries({ name, ...roles }).filter(
      ([field, value]) => `${value}` !== `${Reflect.get(user, field)}`,
    );
    return change(Object.fromEntries(edits), 'Saved. It holds from their next request.');
  }

  async function toggleDisabled(): Promise<string | undefined> {
    if (user.disabled) {
      return change({ disabled: false }, user.invited ? 'Enabled. Their invitation has to be sent again.' : 'Enabled.');
    }
    if (user.id === me.id && !confirm('Disable your own account?')) return undefined;
    setReset(undefined);
    return change({ disabled: true }, 'Disabled, and signed out everywhere.');
  }

  async function signOut(): Promise<string> {
    await call(`${path}/logout`, { method: 'POST' });
    setReset(undefined);
    if (user.id === me.id) reloadMe();
    return 'Signed out everywhere. A reset link or invitation no longer works.';
  }

  async function withdraw(what: 'mfa' | 'passkeys', name: string): Promise<string | undefined> {
    if (!confirm(`Remove the ${name} of ${user.email}? Make sure that it is they who ask.`)) return undefined;
    await call(`${path}/${what}`, { method: 'DELETE' });
    onChanged({ ...user, mfa: user.mfa && what !== 'mfa' });
    return what === 'mfa'
      ? 'Removed, and signed out everywhere.'
      : 'They have none now. If they had any, they are signed out.';
  }

  async function inviteAgain(): Promise<Message> {
    const invitation = await post<NewUser>(`${path}/invitation`);
    setReset(invitation);
    onChanged({ ...user, invited: true });
    return sentMessage(invitation);
  }

  async function withdrawInvitation(): Promise<string> {
    await call(`${path}/invitation`, { method: 'DELETE' });
    setReset(undefined);
    onChanged({ ...user, invited: false });
    return 'Withdrawn. They cannot get in until you send a new invitation.';
  }

  async function makeResetLink(): Promise<string> {
    setReset(await post(`${path}/reset-token`));
    return 'Pass this link on. It is not mailed.';
  }

  // Only the API knows who has no password, as an imported user may not. It says so if they have one.
  const mayNeedInvitation = !user.disabled && !user.mfa && user.id !== me.id;
  return (
    <Form action={action} onSubmit={save}>
      <Field label="Name" value={name} onInput={setName} hint={`User id: ${user.id}`} required />
      <RoleFields value={roles} onChange={setRoles} />
      <Button class="primary" type="submit">
        Save
      </Button>
      <div class="row">
        {!user.disabled && !user.invited && <Button onClick={() => action.run(makeResetLink)}>Reset password</Button>}
        {mayNeedInvitation && (
          <Button onClick={() => action.run(inviteAgain)}>Send invitation{user.invited && ' again'}</Button>
        )}
        {user.invited && <Button onClick={() => action.run(withdrawInvitation)}>Withdraw invitation</Button>}
        <Button onClick={() => action.run(signOut)}>Sign out everywhere</Button>
        {user.id !== me.id && user.mfa && (
          <Button onClick={() => action.run(() => withdraw('mfa', 'second factor'))}>Remove second factor</Button>
        )}
        {user.id !== me.id && (
          <Button onClick={() => action.run(() => withdraw('passkeys', 'passkeys'))}>Remove passkeys</Button>
        )}
        <Button onClick={() => action.run(toggleDisabled)}>{user.disabled ? 'Enable' : 'Disable'}</Button>
        <Remover
          action={action}
          verb="Delete"
          subject={user.email}
          warning="This cannot be undone."
          path={path}
          onRemoved={() => {
            onDeleted();
            return 'Deleted.';
          }}
        />
      </div>
      <Note message={action.message} />
      {reset && <TokenLink page={user.invited ? 'accept-invitation' : 'reset-password'} token={reset} />}
    </Form>
  );
}
