import { Fragment, type VNode } from 'preact';
import { useState } from 'preact/hooks';
import { invalidField } from '../api.ts';
import { split } from '../format.ts';
import { type Message, Note, useAction } from '../ui/action.tsx';
import { Button, Field, Form, Select } from '../ui/controls.tsx';
import { Card } from '../ui/surfaces.tsx';

interface Selector {
  option: string;
  label?: string;
  hint: string;
  /** Names and values that narrow it. */
  pairs?: { field: string; label: string; example: string };
}

/** By their fields in the request. */
const SELECTORS = {
  url: { option: 'One URL', label: 'URL', hint: 'That path and query, for any headers.' },
  path: {
    option: 'A path',
    label: 'Path',
    hint: 'That path, with any query.',
    pairs: { field: 'headers', label: 'Only these headers', example: 'accept-language=de' },
  },
  prefix: { option: 'A prefix', label: 'Prefix', hint: 'Every path that starts with this.' },
  route: {
    option: 'A route',
    label: 'Route name',
    hint: 'The name given to cached().',
    pairs: { field: 'params', label: 'Only these parameters', example: 'id=42' },
  },
  tags: { option: 'Tags', label: 'Tags', hint: 'One complete tag on each line, as a lookup shows them.' },
  user: {
    option: 'A user',
    label: 'User id',
    hint: "That user's own responses and values. The People screen shows the id.",
  },
  all: { option: 'Everything', hint: 'Every response and value. Each is then loaded from its source again.' },
} satisfies Record<string, Selector>;

type Kind = keyof typeof SELECTORS;

export function Purge({ purge }: { purge(selector: object): Promise<Message> }): VNode {
  const action = useAction();
  const [kind, setKind] = useState<Kind>('path');
  const { label, hint, pairs }: Selector = SELECTORS[kind];

  async function submit(value: (name: string) => string): Promise<Message | undefined> {
    if (kind === 'all') return confirm('Purge everything?') ? purge({ all: true }) : undefined;
    if (kind === 'tags') return purge({ tags: split(value(kind), '\n') });
    const narrowing = pairs && { [pairs.field]: toPairs(pairs.field, value(pairs.field)) };
    return purge({ [kind]: value(kind).trim(), ...narrowing });
  }

  return (
    <Card
      title="Purge by hand"
      about="Freshet purges automatically when data changes. A purge here pays for CloudFront invalidations even if CloudFront has no copy."
    >
      <Form action={action} onSubmit={submit}>
        <Select
          label="What to purge"
          options={Object.fromEntries(Object.entries(SELECTORS).map(([key, { option }]) => [key, option]))}
          value={kind}
          onChange={(chosen) => setKind(chosen as Kind)}
        />
        <Fragment key={kind}>
          {label ? (
            <Field label={label} name={kind} hint={hint} rows={kind === 'tags' ? 3 : undefined} literal required />
          ) : (
            <small>{hint}</small>
          )}
          {pairs && (
            <Field
              label={pairs.label}
              name={pairs.field}
              hint={`Optional. One on each line: ${pairs.example}`}
              rows={2}
              literal
            />
          )}
        </Fragment>
        <div class="row">
          <Button class="danger" type="submit">
            Purge
          </Button>
        </div>
        <Note message={action.message} />
      </Form>
    </Card>
  );
}

function toPairs(field: string, text: string): Record<string, string> | undefined {
  const pairs = split(text, '\n').map((line) => {
    const at = line.indexOf('=');
    if (at < 1) throw invalidField(field, `Write “${line}” as name=value`);
    return [line.slice(0, at).trim(), line.slice(at + 1).trim()];
  });
  return pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
}
