import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ClientView, NewClient } from '../../../../../shared/api/admin.ts';
import { post } from '../api.ts';
import { day } from '../format.ts';
import { Note, useAction } from '../ui/action.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import { DeleteButton } from '../ui/delete-button.tsx';
import { Listing, useList } from '../ui/listing.tsx';
import { Badge, Card, Dialog, Row, Secret } from '../ui/surfaces.tsx';
import { LEAST_ROLES, RoleFields } from './roles.tsx';

export function Clients(): VNode {
  const list = useList<ClientView>('/admin/clients');
  const action = useAction();
  const [isAdding, setAdding] = useState(false);
  return (
    <Card
      title="Clients"
      about="Programs that sign in with an id and a secret."
      class="wide"
      tools={
        <Button class="primary" onClick={() => setAdding(true)}>
          New client
        </Button>
      }
    >
      <Listing of={list} empty="No clients yet.">
        {({ client_id: id, name, role, roles, created_at }) => (
          <Row key={id} title={name} detail={`${id} · since ${day(created_at)}`}>
            <Badge>{[role, ...roles].join(', ')}</Badge>
            <DeleteButton
              action={action}
              verb="Delete"
              subject={name}
              warning="Its tokens stop working at once."
              path={`/admin/clients/${encodeURIComponent(id)}`}
              goneCode="client_not_found"
              onGone={list.reload}
              done={`Deleted ${name}.`}
            />
          </Row>
        )}
      </Listing>
      <Note message={action.message} />
      {isAdding && (
        <Dialog title="New client" onClose={() => setAdding(false)}>
          <AddClient onAdded={list.reload} />
        </Dialog>
      )}
    </Card>
  );
}

function AddClient({ onAdded }: { onAdded(): void }): VNode {
  const action = useAction();
  const [roles, setRoles] = useState(LEAST_ROLES);
  const [made, setMade] = useState<NewClient>();

  async function add(value: (name: string) => string): Promise<string> {
    setMade(await post('/admin/clients', { name: value('name'), ...roles }));
    onAdded();
    return 'Copy the secret now. It is shown only here.';
  }

  return (
    <>
      <Note message={action.message} />
      {made ? (
        <>
          <Secret label="Client id" value={made.client_id} />
          <Secret label="Client secret" value={made.client_secret} />
        </>
      ) : (
        <Form action={action} onSubmit={add}>
          <Field label="Name" name="name" required />
          <RoleFields value={roles} onChange={setRoles} />
          <Button class="primary" type="submit">
            Create client
          </Button>
        </Form>
      )}
    </>
  );
}
