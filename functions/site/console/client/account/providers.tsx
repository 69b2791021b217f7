import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ProviderView } from '../../../../../shared/api/sign-in-methods.ts';
import { change, client, explain } from '../api.ts';
import { Button } from '../ui/controls.tsx';
import { Listing, useList } from '../ui/listing.tsx';
import { Card, Row } from '../ui/surfaces.tsx';
import { Confirm, type Question } from './confirm.tsx';

export function Providers(): VNode {
  const list = useList<ProviderView>('/auth/providers');
  const [question, ask] = useState<Question>();

  const linking = (name: string): Question => ({
    title: `Link ${name}`,
    button: `Go to ${name}`,
    work: (password) => client.linkProvider(name, { password, returnTo: '#/account' }).catch(explain),
  });
  const unlinking = (name: string): Question => ({
    title: `Unlink ${name}`,
    button: 'Unlink',
    async work(password) {
      await change('DELETE', `/auth/providers/${name}/link`, { password });
      list.reload();
    },
  });

  return (
    <Card title="Other services" about="You can sign in here with any service that you link.">
      <Listing of={list} empty="None.">
        {({ name, linked, email }) => (
          <Row key={name} title={name} detail={linked ? `Linked${email ? ` as ${email}` : ''}` : 'Not linked'}>
            <Button
              class={linked ? 'danger' : undefined}
              aria-label={`${linked ? 'Unlink' : 'Link'} ${name}`}
              onClick={() => ask(linked ? unlinking(name) : linking(name))}
            >
              {linked ? 'Unlink' : 'Link'}
            </Button>
          </Row>
        )}
      </Listing>
      {question && <Confirm question={question} onClose={() => ask(undefined)} />}
    </Card>
  );
}
