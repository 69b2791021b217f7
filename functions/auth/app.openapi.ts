import { type Section, withIdempotencyKey } from '../../shared/api/openapi.ts';
import { ACCOUNT_ROUTES } from './accounts/routes.openapi.ts';
import { ADMIN_CLIENT_ROUTES } from './clients/routes.openapi.ts';
import { EMAIL_ROUTES } from './email/routes.openapi.ts';
import { ADMIN_KEY_ROUTES } from './keys/routes.openapi.ts';
import { MFA_ROUTES } from './mfa/routes.openapi.ts';
import { OAUTH_ROUTES, WELL_KNOWN_ROUTES } from './oauth/routes.openapi.ts';
import { PASSKEY_ROUTES } from './passkeys/routes.openapi.ts';
import { PASSWORD_ROUTES } from './passwords/routes.openapi.ts';
import { PROVIDER_ROUTES } from './providers/routes.openapi.ts';
import { SESSION_ROUTES } from './sessions/routes.openapi.ts';
import { ADMIN_USER_ROUTES } from './users/routes.openapi.ts';

/** Mirrors the auth middleware in `services.ts`. Signing out does not use it, because it accepts an expired token. */
function withKeysForChanges({ routes, ...section }: Section): Section {
  const entries = Object.entries(routes).map(([line, route]) => {
    const isGuarded = (route.access === 'reader' || route.access === 'admin') && line !== 'POST /auth/logout';
    return [line, isGuarded && !line.startsWith('GET ') ? withIdempotencyKey(route) : route];
  });
  return { ...section, routes: Object.fromEntries(entries) };
}

export const AUTH_SECTIONS: Section[] = [
  {
    name: 'Sessions',
    description: 'Each device has one pair of tokens. A revoked token fails on the very next request.',
    routes: SESSION_ROUTES,
  },
  {
    name: 'Account',
    description: 'Your own account. Routes that send email need a stack with the `mail` prop.',
    routes: { ...ACCOUNT_ROUTES, ...PASSWORD_ROUTES, ...EMAIL_ROUTES },
  },
  {
    name: 'Second factor',
    description:
      'Multi-factor authentication (MFA) with an authenticator app. Once it is on, every sign-in method also needs a code.',
    routes: MFA_ROUTES,
  },
  {
    name: 'Passkeys',
    description: 'Sign-in without a password. A passkey works only on pages of the host where it was made.',
    routes: PASSKEY_ROUTES,
  },
  {
    name: 'Providers',
    description:
      'Sign-in through OpenID Connect. A provider sends the browser back to `/auth/providers/{name}/callback`.',
    routes: PROVIDER_ROUTES,
  },
  {
    name: 'OAuth',
    description: "For standard clients and verifiers. Users' tokens belong to the public client `freshet`.",
    routes: { ...OAUTH_ROUTES, ...WELL_KNOWN_ROUTES },
  },
].map(withKeysForChanges);

export const AUTH_ADMIN_SECTIONS: Section[] = [
  {
    name: 'Users',
    description: "Other people's accounts. A change applies from the user's next request.",
    routes: ADMIN_USER_ROUTES,
  },
  {
    name: 'Clients and keys',
    description: 'The programs that sign in with a secret, and the keys that sign tokens.',
    routes: { ...ADMIN_CLIENT_ROUTES, ...ADMIN_KEY_ROUTES },
  },
].map(withKeysForChanges);
