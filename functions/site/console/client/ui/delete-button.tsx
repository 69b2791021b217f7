import type { VNode } from 'preact';
import { change, hasCode } from '../api.ts';
import type { Action, Message } from './action.tsx';
import { Button } from './controls.tsx';

interface DeleteButtonProps {
  action: Action;
  verb: string;
  /** What is removed, for those who do not see the row. */
  subject: string;
  /** Why to think twice. Without it, nothing is asked. */
  warning?: string;
  path: string | (() => Promise<string>);
  /** The code of the 404 which says that this very thing is gone. Any other 404 is an error. */
  goneCode: string;
  onGone(): void;
  /** What to say if it was this press that removed it, unless `onGone` does. */
  done?: string;
}

/** The button that deletes a row. */
export function DeleteButton({
  action,
  verb,
  subject,
  warning,
  path,
  goneCode,
  onGone,
  done,
}: DeleteButtonProps): VNode {
  async function remove(): Promise<Message | string | undefined> {
    if (warning && !confirm(`${verb} ${subject}? ${warning}`)) return undefined;
    let message: Message | string | undefined = done;
    try {
      await change('DELETE', typeof path === 'string' ? path : await path());
    } catch (error) {
      if (!hasCode(error, goneCode)) throw error;
      message = { text: 'That was gone already.', tone: 'plain' };
    }
    onGone();
    return message;
  }
  return (
    <Button class="danger" aria-label={`${verb} ${subject}`} onClick={() => action.run(remove)}>
      {verb}
    </Button>
  );
}
