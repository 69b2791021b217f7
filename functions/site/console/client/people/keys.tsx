import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { KeyView } from '../../../../../shared/api/admin.ts';
import type { Page } from '../../../../../shared/api/common.ts';
import { post } from '../api.ts';
import { day } from '../format.ts';
import { Note, useAction } from '../ui/action.tsx';
import { Button } from '../ui/controls.tsx';
import { DeleteButton } from '../ui/delete-button.tsx';
import { Listing, useList } from '../ui/listing.tsx';
import { Badge, Card, Row } from '../ui/surfaces.tsx';

export function Keys(): VNode {
  const list = useList<KeyView>('/admin/keys');
  const action = useAction();
  const [isRotating, setRotating] = useState(false);

  async function rotate(): Promise<string> {
    setRotating(true);
    const { items } = await post<Page<KeyView>>('/admin/keys/rotate').finally(() => setRotating(false));
    list.reload();
    return `${items.find(({ state }) => state === 'active')?.kid} signs from now on. Nobody was signed out.`;
  }

  return (
    <Card
      title="Signing keys"
      about="They rotate by themselves. Rotating signs nobody out. Retiring a key signs out everyone whose token it signed, so do that only if it may have leaked."
      class="wide"
      tools={
        <Button class="primary" onClick={() => action.run(rotate)}>
          {isRotating ? 'Rotating…' : 'Rotate now'}
        </Button>
      }
    >
      <Note message={action.message} />
      <Listing of={list} empty="No keys yet.">
        {({ kid, state, created_at, published_until }) => (
          <Row
            key={kid}
            title={<code>{kid}</code>}
            detail={`made ${day(created_at)}${published_until ? ` · published until ${day(published_until)}` : ''}`}
          >
            <Badge tone={state === 'active' ? 'good' : 'plain'}>{state}</Badge>
            <DeleteButton
              action={action}
              verb="Retire"
              subject={`the ${state} key ${kid}`}
              warning={
                state === 'standby'
                  ? 'It has signed nothing, so nobody is signed out.'
                  : 'Every token that it signed stops working, which may include yours.'
              }
              path={`/admin/keys/${encodeURIComponent(kid)}`}
              goneCode="key_not_found"
              onGone={list.reload}
              done={`Retired ${kid}.`}
            />
          </Row>
        )}
      </Listing>
    </Card>
  );
}
