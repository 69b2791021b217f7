import type { ComponentChildren, VNode } from 'preact';
import { useAppState } from '../context.ts';
import { Note, useAction } from '../ui/action.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import { Dialog } from '../ui/surfaces.tsx';

/** A change to the account that the user confirms with their password. */
export interface Question {
  title: string;
  button: string;
  /** Fields before the password. */
  fields?: ComponentChildren;
  /** Once it has succeeded, the dialog closes. */
  work(password: string, value: (name: string) => string): Promise<void>;
}

export function Confirm({ question, onClose }: { question: Question; onClose(): void }): VNode {
  const { me } = useAppState();
  const action = useAction();
  return (
    <Dialog title={question.title} onClose={onClose}>
      <Form action={action} onSubmit={(value) => question.work(value('password'), value).then(onClose)}>
        {question.fields}
        {me.has_password && (
          <Field
            label="Your password"
            name="password"
            type="password"
            autocomplete="current-password"
            literal
            required
          />
        )}
        <Button class="primary" type="submit">
          {question.button}
        </Button>
        <Note message={action.message} />
      </Form>
    </Dialog>
  );
}
