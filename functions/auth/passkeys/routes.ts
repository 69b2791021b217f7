import {
  newPasskeyRequest,
  type PasskeyView,
  passkeyLoginRequest,
  renamePasskeyRequest,
} from '../../../shared/api/sign-in-methods.ts';
import type { App } from '../../../shared/hono/app.ts';
import { readJson } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { digest } from '../../../shared/ids.ts';
import { credentialChange } from '../accounts/accounts.ts';
import { type Credentials, type Passkey, readCredentials } from '../accounts/credentials.ts';
import {
  changeCredentials,
  confirmedByBody,
  ownAccount,
  reportChange,
  requireSignInMethod,
} from '../accounts/own-account.ts';
import type { Services } from '../services.ts';
import { tokenResponse } from '../sessions/refresh-cookie.ts';
import { countSignInStart, readSignInRequest } from '../sessions/sign-in-request.ts';
import { addPasskey, beginAdding, beginSignIn, signIn } from './ceremonies.ts';

function presentPasskey({ credential_id, name, domain, created_at, last_used_at }: Passkey): PasskeyView {
  return { id: digest(credential_id), name, domain, created_at, last_used_at };
}

function requirePasskey({ passkeys }: Credentials, id: string): Passkey {
  const passkey = passkeys.find(({ credential_id }) => digest(credential_id) === id);
  if (!passkey) throw new Problem(404, 'passkey_not_found', 'You have no passkey with this id');
  return passkey;
}

export function passkeyRoutes(app: App, services: Services): void {
  const { table, signedIn } = services;

  app.post('/auth/passkeys/login/start', async (c) => {
    await countSignInStart(services, c);
    return c.json(await beginSignIn(services, c));
  });

  app.post('/auth/passkeys/login', async (c) => {
    const body = await readJson(c, passkeyLoginRequest);
    const request = await readSignInRequest(services, c, body);
    return tokenResponse(services, c, await signIn(services, body.credential, request), request);
  });

  app.post('/auth/passkeys/start', signedIn, async (c) => {
    const user = await confirmedByBody(services, c);
    return c.json(await beginAdding(services, c, user));
  });

  app.post('/auth/passkeys', signedIn, async (c) => {
    const body = await readJson(c, newPasskeyRequest);
    const user = await ownAccount(services, c);
    const passkey = await addPasskey(services, c, user, body);
    await reportChange(services, user, 'passkey_added');
    return c.json(presentPasskey(passkey), 201);
  });

  app.get('/auth/passkeys', signedIn, async (c) => {
    const { passkeys } = await readCredentials(table, c.get('user').id);
    return c.json({ items: passkeys.map(presentPasskey), next_cursor: null });
  });

  app.patch('/auth/passkeys/:id', signedIn, async (c) => {
    const { name } = await readJson(c, renamePasskeyRequest);
    await changeCredentials(services, c, async (profile, credentials) => {
      const passkey = requirePasskey(credentials, c.req.param('id'));
      const passkeys = credentials.passkeys.map((each) => (each === passkey ? { ...each, name } : each));
      return credentialChange(profile, credentials, { passkeys }).writes;
    });
    return c.body(null, 204);
  });

  app.delete('/auth/passkeys/:id', signedIn, async (c) => {
    const user = await confirmedByBody(services, c);
    await changeCredentials(services, c, async (profile, credentials) => {
      const passkey = requirePasskey(credentials, c.req.param('id'));
      const passkeys = credentials.passkeys.filter((each) => each !== passkey);
      requireSignInMethod(services, profile, { ...credentials, passkeys });
      return credentialChange(profile, credentials, { passkeys }).writes;
    });
    await reportChange(services, user, 'passkey_removed');
    return c.body(null, 204);
  });
}
