import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { change, client } from '../api.ts';
import { useSituation } from '../context.ts';
import { forget, unsavedOf } from '../posts/unsaved.ts';
import { Button } from '../ui/controls.tsx';
import { Card } from '../ui/surfaces.tsx';
import { Confirm, type Question } from './confirm.tsx';

export function Deletion(): VNode {
  const { me, stack, reloadMe, setFarewell } = useSituation();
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
