import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { EntryReport } from '../../../../../shared/api/cache.ts';
import { get } from '../api.ts';
import { duration, size } from '../format.ts';
import { Note, useAction } from '../ui/action.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import { Badge, Card } from '../ui/surfaces.tsx';
import { purge } from './purge.tsx';

type Found = EntryReport & { url: string };

export function Lookup(): VNode {
  const action = useAction();
  const [found, setFound] = useState<Found>();

  async function lookUp(value: (name: string) => string): Promise<string | undefined> {
    const url = value('url').trim();
    setFound(undefined);
    const result = value('purge') ? await purge({ url }) : undefined;
    setFound({ url, ...(await get<EntryReport>(`/admin/cache/entry?${new URLSearchParams({ url })}`)) });
    return result;
  }

  return (
    <Card title="Look up a URL" about="See what the origin holds, or purge it there and at the edge.">
      <Form class="row" action={action} onSubmit={lookUp}>
        <Field label="Path or URL" name="url" placeholder="/path?name=value" literal required />
        <Button class="primary" type="submit">
          Look up
        </Button>
        <Button class="danger" type="submit" name="purge" value="yes">
          Purge
        </Button>
      </Form>
      <Note message={action.message} />
      <div class="entry" aria-live="polite">
        {found && <Entry {...found} />}
      </div>
    </Card>
  );
}

function Entry({ url, cached, tags, depends_on, age, expires_in, bytes, short }: Found): VNode {
  return (
    <>
      <p>
        <Badge tone={cached ? 'good' : 'plain'}>{cached ? 'Cached' : 'Not cached'}</Badge> <code>{url}</code>
      </p>
      {short && <p>The edge keeps it for only 5 s. {short}.</p>}
      {cached ? (
        <dl>
          <Fact name="Age">{duration(age ?? 0)}</Fact>
          <Fact name="Expires in">{duration(expires_in ?? 0)}</Fact>
          <Fact name="Size">{size(bytes ?? 0)}</Fact>
          {depends_on.length > 0 && <Fact name="Depends on">{chips(depends_on)}</Fact>}
          <Fact name="Tags">{tags.length > 0 ? chips(tags) : 'None'}</Fact>
        </dl>
      ) : (
        <small>The origin holds nothing for this URL. The edge may still have a copy.</small>
      )}
    </>
  );
}

function Fact({ name, children }: { name: string; children: ComponentChildren }): VNode {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </div>
  );
}

function chips(texts: string[]): VNode {
  return (
    <ul>
      {texts.map((text) => (
        <li key={text}>
          <code>{text}</code>
        </li>
      ))}
    </ul>
  );
}
