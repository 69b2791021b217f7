import type { VNode } from 'preact';
import { client, explain } from '../api.ts';
import { useAppState } from '../context.ts';
import { forget, unsavedOf } from '../posts/unsaved.ts';
import { Note, useAction } from '../ui/action.tsx';
import { Button } from '../ui/controls.tsx';
import { Badge } from '../ui/surfaces.tsx';

/** Who is signed in, and the sign-out button. */
export function CurrentUser(): VNode {
  const { me } = useAppState();
  const action = useAction();

  async function signOut(): Promise<void> {
    if (unsavedOf(me.id).length > 0 && !confirm('Sign out, and discard the changes that you have not saved?')) return;
    await client.signOut().catch(explain);
    for (const { key } of unsavedOf(me.id)) forget(me.id, key);
  }

  return (
    <>
      <div class="account" aria-busy={action.busy}>
        <span class="who">{me.email ?? me.name}</span>
        <Badge>{[me.role, ...me.roles].join(', ')}</Badge>
        <Button onClick={() => action.run(signOut)}>Sign out</Button>
      </div>
      <Note message={action.message} />
    </>
  );
}
