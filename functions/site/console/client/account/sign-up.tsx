import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { StackParts } from '../../../../../shared/api/stack.ts';
import { client, explain, hasCode, invalidField, NoReply } from '../api.ts';
import { Note, useAction } from '../ui/action.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import { Card } from '../ui/surfaces.tsx';

export const ACCOUNT_PATH = '/console/account';

export function SignUp({ stack }: { stack: StackParts }): VNode {
  const action = useAction();
  /** The email address of a try whose reply was lost, and which may have made the account. */
  const inDoubt = useRef<string>(undefined);
  useLayoutEffect(() => {
    document.title = 'Sign up';
    document.querySelector('input')?.focus();
  }, []);

  async function register(value: (name: string) => string): Promise<void> {
    const account = { email: value('email'), password: value('password'), name: value('name').trim() || undefined };
    try {
      await client.register(account).catch(explain);
    } catch (error) {
      if (error instanceof NoReply) inDoubt.current = account.email;
      if (!hasCode(error, 'email_taken')) throw error;
      if (inDoubt.current === account.email) return client.signIn(account).catch(explain);
      if (!stack.mail) throw error;
      throw invalidField(
        'email',
        `${error.message} If you did not make it, ask for a password reset. Follow “This is not my account” in that email to take the address back.`,
      );
    }
  }

  return (
    <Card title="Sign up" class="alone">
      <Form action={action} onSubmit={register}>
        <Field label="Email" name="email" autocomplete="username" literal required />
        <Field label="Name" name="name" autocomplete="name" hint="Others may see it. You can leave it empty." />
        <Field
          label="Password"
          name="password"
          type="password"
          autocomplete="new-password"
          hint={`At least ${stack.sign_up?.min_password_length} characters. A few unrelated words do well.`}
          literal
          required
        />
        <Button class="primary" type="submit">
          Sign up
        </Button>
        <Note message={action.message} />
        <a href={ACCOUNT_PATH}>I already have an account</a>
        {stack.mail && <a href="/auth/pages/forgot-password">Reset my password</a>}
      </Form>
    </Card>
  );
}
