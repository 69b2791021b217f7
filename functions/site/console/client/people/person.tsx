import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { NewUser, ResetToken } from '../../../../../shared/api/admin.ts';
import type { User } from '../../../../../shared/auth/user.ts';
import { change, post } from '../api.ts';
import { useAppState } from '../context.ts';
import { type Message, Note, useAction } from '../ui/action.tsx';
import { Button } from '../ui/controls.tsx';
import { DeleteButton } from '../ui/delete-button.tsx';
import { sentMessage, TokenLink } from './invite.tsx';
import { PersonForm, reread } from './person-form.tsx';

interface PersonProps {
  user: User;
  onChanged(user: User): void;
  onDeleted(): void;
}

export function Person({ user, onChanged, onDeleted }: PersonProps): VNode {
  const { me, reloadMe } = useAppState();
  const action = useAction();
  const [reset, setReset] = useState<ResetToken>();
  const path = `/admin/users/${encodeURIComponent(user.id)}`;

  // The list may have been read long ago. Should this fail, a save reads the user again anyway.
  useEffect(() => {
    reread(user).then(onChanged, () => undefined);
  }, []);

  async function patch(json: object): Promise<User> {
    const { body } = await change<User>('PATCH', path, json);
    onChanged(body);
    if (user.id === me.id) reloadMe();
    return body;
  }

  async function toggleDisabled(): Promise<string | undefined> {
    if (user.disabled) {
      const { invited } = await patch({ disabled: false });
      return invited ? 'Enabled. Their invitation has to be sent again.' : 'Enabled.';
    }
    if (user.id === me.id && !confirm('Disable your own account?')) return undefined;
    await patch({ disabled: true });
    setReset(undefined);
    return 'Disabled, and signed out everywhere.';
  }

  async function signOut(): Promise<string> {
    await post(`${path}/logout`);
    setReset(undefined);
    if (user.id === me.id) reloadMe();
    return 'Signed out everywhere. A reset link or invitation no longer works.';
  }

  async function withdraw(what: 'mfa' | 'passkeys', name: string): Promise<string | undefined> {
    if (!confirm(`Remove the ${name} of ${user.email}? Make sure that the request really comes from them.`))
      return undefined;
    await change('DELETE', `${path}/${what}`);
    onChanged({ ...user, mfa: user.mfa && what !== 'mfa' });
    return what === 'mfa'
      ? 'Removed, and signed out everywhere.'
      : 'They have none now. If they had any, they are signed out.';
  }

  async function inviteAgain(): Promise<Message> {
    const invitation = await post<NewUser>(`${path}/invitation`);
    setReset(invitation);
    onChanged(invitation);
    return sentMessage(invitation);
  }

  async function withdrawInvitation(): Promise<string> {
    await change('DELETE', `${path}/invitation`);
    setReset(undefined);
    onChanged({ ...user, invited: false });
    return 'Withdrawn. They cannot sign in until you send a new invitation.';
  }

  async function makeResetLink(): Promise<string> {
    setReset(await post(`${path}/reset-token`));
    return 'Pass this link on. It is not emailed.';
  }

  // Only the API knows who has no password, as an imported user may not. It says so if they have one.
  const mayNeedInvitation = !user.disabled && !user.mfa && user.id !== me.id;
  return (
    <>
      <PersonForm user={user} action={action} onRead={onChanged} patch={patch} />
      <div class="row" aria-busy={action.busy}>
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
        <DeleteButton
          action={action}
          verb="Delete"
          subject={user.email}
          warning="This cannot be undone."
          path={path}
          goneCode="user_not_found"
          onGone={onDeleted}
        />
      </div>
      <Note message={action.message} />
      {reset && <TokenLink page={user.invited ? 'accept-invitation' : 'reset-password'} token={reset} />}
    </>
  );
}
