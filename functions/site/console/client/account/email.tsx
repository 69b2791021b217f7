import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../api.ts';
import { useSituation } from '../context.ts';
import { Note, useAction } from '../ui/action.tsx';
import { Button, Field } from '../ui/controls.tsx';
import { Badge, Card } from '../ui/surfaces.tsx';
import { Confirm, type Question } from './confirm.tsx';

/** Only on a stack that sends mail: each step needs a link. */
export function Email(): VNode {
  const { me } = useSituation();
  const action = useAction();
  const [question, ask] = useState<Question>();

  async function sendLink(): Promise<string> {
    await call('/auth/verify-email/resend', { method: 'POST' });
    return `Look for a link in the mail of ${me.email}.`;
  }

  const changing: Question = {
    title: 'Change your email address',
    button: 'Send a link',
    fields: <Field label="New email address" name="email" autocomplete="email" literal required />,
    async work(password, value) {
      const new_email = value('email').trim();
      await call('/auth/email', { json: { password, new_email }, method: 'POST' });
      await action.run(
        async () => `Look for a link in the mail of ${new_email}. Your address changes once you verify it there.`,
      );
    },
  };

  return (
    <Card title="Email address" about={me.email_verified ? undefined : 'Open the link in your mail to verify it.'}>
      <div class="row">
        <b class="who">{me.email}</b>
        <Badge tone={me.email_verified ? 'good' : 'warn'}>{me.email_verified ? 'verified' : 'not verified'}</Badge>
      </div>
      <div class="row" aria-busy={action.busy}>
        {!me.email_verified && <Button onClick={() => action.run(sendLink)}>Verify my address</Button>}
        <Button onClick={() => ask(changing)}>Change my address</Button>
      </div>
      <Note message={action.message} />
      {question && <Confirm question={question} onClose={() => ask(undefined)} />}
    </Card>
  );
}
