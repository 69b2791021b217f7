import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { encode } from 'uqr';
import type { MfaStatus, RecoveryCodes, TotpSecret } from '../../../../../shared/api/sign-in-methods.ts';
import { change, get, hasCode, post } from '../api.ts';
import { useAppState } from '../context.ts';
import { plural } from '../format.ts';
import { Note, useAction } from '../ui/action.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import { Badge, Card, Secret } from '../ui/surfaces.tsx';
import { Confirm, type Question } from './confirm.tsx';

export function SecondFactor({ onEnabled }: { onEnabled(): void }): VNode {
  const { mfa, reloadMe } = useAppState();
  const action = useAction();
  const [question, ask] = useState<Question>();
  const [secret, setSecret] = useState<TotpSecret>();
  const [codes, setCodes] = useState<RecoveryCodes>();
  const [areCodesLost, setCodesLost] = useState(false);

  const add: Question = {
    title: 'Add a second factor',
    button: 'Continue',
    work: async (password) => setSecret(await post('/auth/mfa/totp', { password })),
  };
  const renew: Question = {
    title: 'Replace your recovery codes',
    button: 'Replace',
    async work(password) {
      setCodes(await post('/auth/mfa/recovery-codes', { password }));
      reloadMe();
    },
  };
  const remove: Question = {
    title: 'Remove your second factor',
    button: 'Remove',
    async work(password) {
      await change('DELETE', '/auth/mfa/totp', { password });
      setCodes(undefined);
      reloadMe();
    },
  };

  async function turnOn(value: (name: string) => string): Promise<void> {
    try {
      setCodes(await post('/auth/mfa/totp/confirm', { code: value('code') }));
    } catch (error) {
      // An earlier code has turned it on, and the reply with the recovery codes was lost.
      if (!hasCode(error, 'mfa_not_begun') || !(await get<MfaStatus>('/auth/mfa')).enabled) throw error;
      setCodesLost(true);
    }
    setSecret(undefined);
    reloadMe();
    onEnabled();
  }

  /** If the second factor turns out to be on, a response was lost, and the recovery codes with it. */
  function cancel(): void {
    setSecret(undefined);
    setCodesLost(true);
    reloadMe();
  }

  return (
    <Card
      title="Second factor"
      about="A code from an authenticator app, which every sign-in then asks for."
      tools={<Badge tone={mfa.enabled ? 'good' : 'plain'}>{mfa.enabled ? 'on' : 'off'}</Badge>}
    >
      {mfa.required && !mfa.enabled && (
        <Note
          message={{
            text: 'Your role needs a second factor. Until you add one, you can only manage your account.',
            tone: 'warn',
          }}
        />
      )}
      {secret && (
        <Form action={action} onSubmit={turnOn}>
          <QrCode text={secret.uri} />
          <Secret label="Scan that with the app, or give it this key" value={secret.secret} />
          <a href={secret.uri}>Open it in an app on this device</a>
          <Field label="Code from the app" name="code" autocomplete="one-time-code" literal required />
          <div class="row">
            <Button class="primary" type="submit">
              Turn on
            </Button>
            <Button onClick={cancel}>Cancel</Button>
          </div>
          <small>This signs your other devices out.</small>
          <Note message={action.message} />
        </Form>
      )}
      {areCodesLost && mfa.enabled && !codes && (
        <Note
          message={{ text: 'It is on, but its recovery codes did not arrive. Press New recovery codes.', tone: 'warn' }}
        />
      )}
      {codes && (
        <Secret label="Save these recovery codes now. Each signs you in once" value={codes.recovery_codes.join('\n')} />
      )}
      {mfa.enabled && <p>{plural(mfa.recovery_codes_left, 'recovery code')} left.</p>}
      <div class="row">
        {mfa.enabled && <Button onClick={() => ask(renew)}>New recovery codes</Button>}
        {mfa.enabled && (
          <Button class="danger" onClick={() => ask(remove)}>
            Remove second factor
          </Button>
        )}
        {!mfa.enabled && !secret && !codes && <Button onClick={() => ask(add)}>Add a second factor</Button>}
      </div>
      {question && <Confirm question={question} onClose={() => ask(undefined)} />}
    </Card>
  );
}

/** Black on white in either theme, as not every app reads the reverse. */
function QrCode({ text }: { text: string }): VNode {
  const { data, size } = encode(text, { border: 4 });
  const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : '')));
  return (
    <svg role="img" aria-label="QR code" viewBox={`0 0 ${size} ${size}`} width="220" height="220">
      <rect width={size} height={size} fill="#fff" />
      <path d={squares.join('')} fill="#000" shape-rendering="crispEdges" />
    </svg>
  );
}
