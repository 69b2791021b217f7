import type { VNode } from 'preact';
import type { DeviceView } from '../../../../../shared/api/auth.ts';
import { call, client, explain } from '../api.ts';
import { useSituation } from '../context.ts';
import { failure, Note, useAction } from '../ui/action.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import { useList } from '../ui/listing.tsx';
import { Card } from '../ui/surfaces.tsx';
import { Deletion } from './deletion.tsx';
import { Devices } from './devices.tsx';
import { Email } from './email.tsx';
import { Passkeys } from './passkeys.tsx';
import { Providers } from './providers.tsx';
import { SecondFactor } from './second-factor.tsx';

export function Account(): VNode {
  const { mfa, stack, providerError } = useSituation();
  const devices = useList<DeviceView>('/auth/devices');
  return (
    <>
      {providerError !== undefined && (
        <Card title="Nothing was linked" class="wide">
          <Note message={failure(providerError)} />
        </Card>
      )}
      {mfa.required && <SecondFactor onEnabled={devices.reload} />}
      {stack.mail && <Email />}
      <Profile />
      <Password onChanged={devices.reload} />
      {!mfa.required && <SecondFactor onEnabled={devices.reload} />}
      <Passkeys />
      {stack.providers && <Providers />}
      <Devices list={devices} />
      <Deletion />
    </>
  );
}

function Profile(): VNode {
  const { me, stack, reloadMe } = useSituation();
  const action = useAction();

  async function rename(value: (name: string) => string): Promise<string> {
    await call('/auth/me', { method: 'PATCH', json: { name: value('name') } });
    reloadMe();
    return 'Saved.';
  }

  const onlyComments = stack.content && me.role === 'reader';
  return (
    <Card
      title="Profile"
      about={onlyComments ? 'Readers comment. To write, ask an admin to make you an author.' : undefined}
    >
      <Form action={action} onSubmit={rename}>
        <Field label="Name" name="name" defaultValue={me.name} autocomplete="name" required />
        <div class="row">
          <Button class="primary" type="submit">
            Save name
          </Button>
        </div>
        <Note message={action.message} />
      </Form>
    </Card>
  );
}

function Password({ onChanged }: { onChanged(): void }): VNode {
  const { me, reloadMe } = useSituation();
  const action = useAction();

  async function change(value: (name: string) => string, form: HTMLFormElement): Promise<string> {
    await client.changePassword({ currentPassword: value('current'), newPassword: value('new') }).catch(explain);
    form.reset();
    reloadMe();
    onChanged();
    return 'Changed. Your other devices are signed out.';
  }

  return (
    <Card title="Password">
      <Form action={action} onSubmit={change}>
        {me.has_password && (
          <Field
            label="Current password"
            name="current"
            type="password"
            autocomplete="current-password"
            literal
            required
          />
        )}
        <Field label="New password" name="new" type="password" autocomplete="new-password" literal required />
        <div class="row">
          <Button class="primary" type="submit">
            {me.has_password ? 'Change password' : 'Set a password'}
          </Button>
        </div>
        <Note message={action.message} />
      </Form>
    </Card>
  );
}
