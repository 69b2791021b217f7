import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { PasskeyView } from '../../../../../shared/api/sign-in-methods.ts';
import { change, client, explain } from '../api.ts';
import { day, moment } from '../format.ts';
import { Note, useAction } from '../ui/action.tsx';
import { Button, Field } from '../ui/controls.tsx';
import { Listing, useList } from '../ui/listing.tsx';
import { Card, Row } from '../ui/surfaces.tsx';
import { Confirm, type Question } from './confirm.tsx';

export function Passkeys(): VNode {
  const list = useList<PasskeyView>('/auth/passkeys');
  const action = useAction();
  const [question, ask] = useState<Question>();

  const add: Question = {
    title: 'Add a passkey',
    button: 'Add',
    fields: <Field label="Name for it" name="name" placeholder="Work laptop" maxLength={100} required />,
    async work(password, value) {
      // Also after a failure, which may be only a reply that was lost.
      await client
        .addPasskey({ password, name: value('name') })
        .catch(explain)
        .finally(list.reload);
    },
  };
  const removal = ({ id, name }: PasskeyView): Question => ({
    title: `Remove ${name}`,
    button: 'Remove',
    async work(password) {
      await change('DELETE', `/auth/passkeys/${id}`, { password });
      list.reload();
    },
  });

  async function rename(passkey: PasskeyView): Promise<void> {
    const name = prompt('Name for the passkey', passkey.name);
    if (name === null) return;
    await change('PATCH', `/auth/passkeys/${passkey.id}`, { name });
    list.reload();
  }

  return (
    <Card
      title="Passkeys"
      about="Sign in with your device's fingerprint, face or PIN."
      tools={<Button onClick={() => ask(add)}>Add a passkey</Button>}
    >
      <Listing of={list} empty="No passkeys.">
        {(passkey) => (
          <Row key={passkey.id} title={passkey.name} detail={describe(passkey)}>
            <Button aria-label={`Rename ${passkey.name}`} onClick={() => action.run(() => rename(passkey))}>
              Rename
            </Button>
            <Button class="danger" aria-label={`Remove ${passkey.name}`} onClick={() => ask(removal(passkey))}>
              Remove
            </Button>
          </Row>
        )}
      </Listing>
      <Note message={action.message} />
      {question && <Confirm question={question} onClose={() => ask(undefined)} />}
    </Card>
  );
}

function describe({ domain, created_at, last_used_at }: PasskeyView): string {
  return `${domain} · ${last_used_at ? `used ${moment(last_used_at)}` : `added ${day(created_at)}`}`;
}
