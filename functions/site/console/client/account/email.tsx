import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Me } from '../../../../../shared/api/auth.ts';
import { get, post } from '../api.ts';
import { useAppState } from '../context.ts';
import { type Message, Note, useAction } from '../ui/action.tsx';
import { Button, Field } from '../ui/controls.tsx';
import { Badge, Card } from '../ui/surfaces.tsx';
import { Confirm, type Question } from './confirm.tsx';

/** The API does not say whether an email was sent. */
const requested = (email: string, more = ''): Message => ({
  text: `A link has been requested for ${email}. ${more}If no email arrives within a few minutes, try again.`,
  tone: 'plain',
});

/** Only on a stack that sends email: each step needs a link. */
export function Email(): VNode {
  const { me, setMe } = useAppState();
  const action = useAction();
  const [question, ask] = useState<Question>();

  async function sendLink(): Promise<Message | string> {
    await post('/auth/verify-email/resend');
    const newest = await get<Me>('/auth/me');
    setMe(newest);
    return newest.email_verified ? 'It is verified already.' : requested(newest.email ?? '');
  }

  const changing: Question = {
    title: 'Change your email address',
    button: 'Send a link',
    fields: <Field label="New email address" name="new_email" autocomplete="email" literal required />,
    async work(password, value) {
      const new_email = value('new_email').trim();
      await post('/auth/email', { password, new_email });
      await action.run(async () => requested(new_email, 'Your email address changes once you verify it there. '));
    },
  };

  return (
    <Card title="Email address">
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
