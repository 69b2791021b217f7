import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { NewUser, ResetToken } from '../../../../../shared/api/admin.ts';
import { post } from '../api.ts';
import { moment } from '../format.ts';
import { type Message, Note, useAction } from '../ui/action.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import { Secret } from '../ui/surfaces.tsx';
import { LEAST_ROLES, RoleFields } from './roles.tsx';

export function sentMessage({ mailed, email }: NewUser): Message {
  return mailed
    ? { text: `The invitation was emailed to ${email}.`, tone: 'good' }
    : { text: `No email was sent. Pass this link on to ${email}.`, tone: 'warn' };
}

export function Invite({ onInvited }: { onInvited(): void }): VNode {
  const action = useAction();
  const [roles, setRoles] = useState(LEAST_ROLES);
  const [invited, setInvited] = useState<NewUser>();

  async function invite(value: (name: string) => string): Promise<Message> {
    setInvited(undefined);
    const user = await post<NewUser>('/admin/users', {
      email: value('email'),
      name: value('name') || undefined,
      ...roles,
    });
    setInvited(user);
    onInvited();
    return sentMessage(user);
  }

  return (
    <Form action={action} onSubmit={invite}>
      <Field label="Email" name="email" literal required />
      <Field label="Name" name="name" />
      <RoleFields value={roles} onChange={setRoles} />
      <Button class="primary" type="submit">
        Send invitation
      </Button>
      <Note message={action.message} />
      {invited && <TokenLink page="accept-invitation" token={invited} />}
    </Form>
  );
}

export function TokenLink({ page, token }: { page: 'accept-invitation' | 'reset-password'; token: ResetToken }): VNode {
  return (
    <Secret
      label={`This link works once, until ${moment(token.expires_at)}`}
      value={`${location.origin}/auth/pages/${page}?${new URLSearchParams({ token: token.reset_token })}`}
    />
  );
}
