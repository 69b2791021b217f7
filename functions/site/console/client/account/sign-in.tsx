import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { SIGN_UP_PATH, type StackParts } from '../../../../../shared/api/stack.ts';
import { client, explain, hasCode } from '../api.ts';
import { failure, type Message, Note, useAction } from '../ui/action.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import { Card } from '../ui/surfaces.tsx';

interface SignInProps {
  stack: StackParts;
  reason?: string;
  /** What the user did that has signed them out. */
  farewell?: string;
  /** What a sign-in through a provider has just ended in. */
  error?: unknown;
}

export function SignIn({ stack, reason, farewell, error }: SignInProps): VNode {
  const action = useAction();
  const [needsCode, setNeedsCode] = useState(hasCode(error, 'mfa_required'));
  useLayoutEffect(() => document.querySelector('input')?.focus(), [needsCode]);

  async function enter(attempt: Promise<void>): Promise<void> {
    try {
      await attempt.catch(explain);
    } catch (refusal) {
      if (hasCode(refusal, 'mfa_required')) return setNeedsCode(true);
      if (hasCode(refusal, 'invalid_mfa_token')) setNeedsCode(false);
      throw refusal;
    }
  }

  if (needsCode) {
    return (
      <Card key="code" title="Enter your code" class="alone">
        <Form action={action} onSubmit={(value) => enter(client.verifyCode(value('code')))}>
          <Field
            label="Code"
            name="code"
            hint="From your authenticator app, or one of your recovery codes."
            autocomplete="one-time-code"
            literal
            required
          />
          <Button class="primary" type="submit">
            Verify
          </Button>
          <Button onClick={() => action.run(async () => setNeedsCode(false))}>Start again</Button>
          <Note message={action.message} />
        </Form>
      </Card>
    );
  }

  let earlier: Message | undefined;
  if (farewell) earlier = { text: farewell, tone: 'good' };
  else if (reason) earlier = { text: `Your session has ended. ${reason}.`, tone: 'warn' };
  else if (error && !hasCode(error, 'mfa_required')) earlier = failure(error);
  return (
    <Card title="Sign in" class="alone">
      <Form
        action={action}
        onSubmit={(value) => enter(client.signIn({ email: value('email'), password: value('password') }))}
      >
        <Field label="Email" name="email" autocomplete="username" literal required />
        <Field label="Password" name="password" type="password" autocomplete="current-password" literal required />
        <Button class="primary" type="submit">
          Sign in
        </Button>
        <Button onClick={() => action.run(() => enter(client.signInWithPasskey()))}>Use a passkey</Button>
        {stack.providers?.map((name) => (
          <Button key={name} onClick={() => action.run(() => enter(client.signInWithProvider(name)))}>
            Continue with {name}
          </Button>
        ))}
        <Note message={action.message ?? earlier} />
        {stack.mail && <a href="/auth/pages/forgot-password">Can't sign in?</a>}
        {stack.sign_up && <a href={SIGN_UP_PATH}>Sign up</a>}
      </Form>
    </Card>
  );
}
