import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { DeviceView, Me } from '../../../../../shared/api/auth.ts';
import { change, client, explain, get, hasCode, NoReply } from '../api.ts';
import { useAppState } from '../context.ts';
import { forget, unsavedOf } from '../posts/unsaved.ts';
import { failure, Note, useAction } from '../ui/action.tsx';
import { Clashes } from '../ui/clashes.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import type { Fields } from '../ui/edit.ts';
import { useList } from '../ui/listing.tsx';
import { Card } from '../ui/surfaces.tsx';
import { useForm } from '../ui/use-form.ts';
import { Confirm, type Question } from './confirm.tsx';
import { Devices } from './devices.tsx';
import { Email } from './email.tsx';
import { Passkeys } from './passkeys.tsx';
import { Providers } from './providers.tsx';
import { SecondFactor } from './second-factor.tsx';

export function Account(): VNode {
  const { me, mfa, stack, providerError } = useAppState();
  const devices = useList<DeviceView>('/auth/devices');
  return (
    <>
      {providerError !== undefined && (
        <Card title="Nothing was linked" class="wide">
          <Note message={failure(providerError)} />
        </Card>
      )}
      {mfa.required && <SecondFactor onEnabled={devices.reload} />}
      {stack.mail && <Email key={me.email} />}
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
  const { me, stack, setMe } = useAppState();
  const action = useAction();

  function shown(newest: Me): Fields {
    setMe(newest);
    return { name: newest.name };
  }
  const form = useForm(
    { name: me.name },
    {
      read: async () => shown(await get<Me>('/auth/me')),
      write: async (typed) => [shown((await change<Me>('PATCH', '/auth/me', typed)).body), 'Saved.'],
    },
  );

  const onlyComments = stack.content && me.role === 'reader';
  return (
    <Card
      title="Profile"
      about={onlyComments ? 'Readers comment. To write, ask an admin to make you an author.' : undefined}
    >
      <Form action={action} onSubmit={form.save}>
        <Field
          label="Name"
          name="name"
          value={form.typed.name}
          onInput={(name) => form.type({ name })}
          hint={stack.content ? 'Posts and comments keep the name that they were written under.' : undefined}
          autocomplete="name"
          required
        />
        <div class="row">
          <Button class="primary" type="submit">
            Save name
          </Button>
        </div>
        <Note message={action.message} />
        <Clashes clashes={form.clashes} labels={{ name: 'Name' }} action={action} prefer={form.prefer} />
      </Form>
      {!stack.mail && <small>This site sends no email, so ask an admin to change your email address.</small>}
    </Card>
  );
}

function Password({ onChanged }: { onChanged(): void }): VNode {
  const { me, reloadMe } = useAppState();
  const action = useAction();
  const isInDoubt = useRef(false);

  async function setPassword(value: (name: string) => string, form: HTMLFormElement): Promise<string> {
    const passwords = { currentPassword: value('current_password'), newPassword: value('new_password') };
    try {
      await client.changePassword(passwords).catch(explain);
    } catch (error) {
      isInDoubt.current ||= error instanceof NoReply;
      if (!isInDoubt.current || !hasCode(error, 'wrong_password')) throw error;
      throw new Error(
        'That is not your password now. Your earlier attempt got no reply, but has most likely changed it.',
      );
    }
    isInDoubt.current = false;
    form.reset();
    reloadMe();
    onChanged();
    return 'Changed. Your other devices are signed out.';
  }

  return (
    <Card title="Password">
      <Form action={action} onSubmit={setPassword}>
        {me.has_password && (
          <Field
            label="Current password"
            name="current_password"
            type="password"
            autocomplete="current-password"
            literal
            required
          />
        )}
        <Field label="New password" name="new_password" type="password" autocomplete="new-password" literal required />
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

function Deletion(): VNode {
  const { me, stack, reloadMe, setFarewell } = useAppState();
  const [question, ask] = useState<Question>();
  const warning = `This cannot be undone.${stack.content ? ' Your posts and comments stay, under your name.' : ''}`;

  const deleting: Question = {
    title: 'Delete your account',
    button: 'Delete it for good',
    fields: <p>{warning}</p>,
    async work(password) {
      await change('DELETE', '/auth/me', { password });
      for (const { key } of unsavedOf(me.id)) forget(me.id, key);
      setFarewell('Your account is deleted.');
      // Should this fail, the next request ends the session.
      await client.signOut().catch(reloadMe);
    },
  };

  return (
    <Card title="Delete account" about={warning}>
      <div class="row">
        <Button class="danger" onClick={() => ask(deleting)}>
          Delete my account
        </Button>
      </div>
      {question && <Confirm question={question} onClose={() => ask(undefined)} />}
    </Card>
  );
}
