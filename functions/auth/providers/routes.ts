import {
  linkRequest,
  linkStartRequest,
  type ProviderView,
  providerLoginRequest,
  providerStartRequest,
} from '../../../shared/api/sign-in-methods.ts';
import type { App } from '../../../shared/hono/app.ts';
import { readJson } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { credentialChange } from '../accounts/accounts.ts';
import { liveLinks, readCredentials } from '../accounts/credentials.ts';
import {
  changeCredentials,
  confirmedAccount,
  confirmedByBody,
  ownAccount,
  reportChange,
  requireSignInMethod,
} from '../accounts/own-account.ts';
import type { Services } from '../services.ts';
import { tokenResponse } from '../sessions/refresh-cookie.ts';
import { countSignInStart, readSignInRequest } from '../sessions/sign-in-request.ts';
import { beginFlow, finishFlow, requireProvider, returnUrl } from './flows.ts';
import { link, signIn } from './identities.ts';

export function providerRoutes(app: App, services: Services): void {
  const { table, settings, signedIn } = services;

  app.post('/auth/providers/:name/login/start', async (c) => {
    const provider = requireProvider(services, c.req.param('name'));
    const { return_to } = await readJson(c, providerStartRequest);
    await countSignInStart(services, c);
    return c.json(await beginFlow(services, provider, return_to));
  });

  app.get('/auth/providers/:name/callback', async (c) => {
    const address = await returnUrl(services, c.req.param('name'), new URL(c.req.url).searchParams);
    if (!address) return (await import('../pages/pages.ts')).lostSignInPage(services);
    c.header('referrer-policy', 'no-referrer');
    return c.redirect(address, 303);
  });

  app.post('/auth/providers/:name/login', async (c) => {
    const provider = requireProvider(services, c.req.param('name'));
    const body = await readJson(c, providerLoginRequest);
    const request = await readSignInRequest(services, c, body);
    const person = await finishFlow(services, provider, body);
    return tokenResponse(services, c, await signIn(services, provider, person, request), request);
  });

  app.get('/auth/providers', signedIn, async (c) => {
    const identities = liveLinks(services, await readCredentials(table, c.get('user').id));
    const items = Object.keys(settings.providers).map((name): ProviderView => {
      const identity = identities.find(({ provider }) => provider === name);
      return { name, linked: identity !== undefined, email: identity?.email ?? null };
    });
    return c.json({ items, next_cursor: null });
  });

  app.post('/auth/providers/:name/link/start', signedIn, async (c) => {
    const provider = requireProvider(services, c.req.param('name'));
    const { return_to, password } = await readJson(c, linkStartRequest);
    return c.json(await beginFlow(services, provider, return_to, await confirmedAccount(services, c, password)));
  });

  app.post('/auth/providers/:name/link', signedIn, async (c) => {
    const provider = requireProvider(services, c.req.param('name'));
    const body = await readJson(c, linkRequest);
    const user = await ownAccount(services, c);
    await link(services, c, user, provider, await finishFlow(services, provider, body, user));
    return c.body(null, 204);
  });

  app.delete('/auth/providers/:name/link', signedIn, async (c) => {
    const { name } = requireProvider(services, c.req.param('name'));
    const user = await confirmedByBody(services, c);
    await changeCredentials(services, c, async (profile, credentials) => {
      const identities = credentials.identities.filter(({ provider }) => provider !== name);
      if (identities.length === credentials.identities.length) {
        throw new Problem(404, 'provider_not_linked', `${name} is not linked to this account`);
      }
      requireSignInMethod(services, profile, { ...credentials, identities });
      const unlinked = [...new Set([...credentials.unlinked, name])];
      return credentialChange(profile, credentials, { identities, unlinked }).writes;
    });
    await reportChange(services, user, 'provider_unlinked');
    return c.body(null, 204);
  });
}
