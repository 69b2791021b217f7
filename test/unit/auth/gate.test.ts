import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { buildDocument } from '../../../functions/site/openapi/document.ts';
import { ISSUER, NEW_PASSWORD, PASSWORD } from './fixture.ts';
import { mockSes } from './mailbox.ts';
import { type SignInFixture, signInFixture } from './sign-in-fixture.ts';

mockSes();
let f: SignInFixture;
beforeAll(async () => {
  f = await signInFixture();
});
afterAll(() => f.close());

const settings = { minPasswordLength: 15, content: true, auth: 'own' as const, roles: [], givenUp: [] };
const { paths, components } = buildDocument({ url: ISSUER, ...settings });

function mentions(part: unknown, field: string): boolean {
  const text = JSON.stringify(part ?? {});
  const named = [...text.matchAll(/#\/components\/schemas\/(\w+)/g)].map(([, name]) => components.schemas[name]);
  return text.includes(`"${field}":`) || named.some((schema) => mentions(schema, field));
}

/** Every route that answers with an access token, or sets a password with a reset token. */
const SIGNING_IN = Object.entries(paths).flatMap(([path, methods]) =>
  Object.entries(methods)
    .filter(
      ([, { responses, requestBody }]) => mentions(responses, 'access_token') || mentions(requestBody, 'reset_token'),
    )
    .map(([method]) => `${method.toUpperCase()} ${path}`),
);

/** `prepare` gets what the route takes while the account is ordinary, and gives the attempt to make later. */
type Way = { name: string; goesOnWithCode?: true; prepare(user): Promise<() => Promise<{ status: number; body }>> };

const asAdmin = async (route: string, json?: object) => f.as(await f.admin(), route, json);
const otherDevice = (user) => f.login(user.email);

const WAYS: Record<string, Way[]> = {
  'POST /auth/login': [
    { name: 'a password', goesOnWithCode: true, prepare: async (user) => () => f.tryLogin(user.email, PASSWORD) },
  ],
  'POST /auth/passkeys/login': [
    {
      name: 'a passkey',
      goesOnWithCode: true,
      async prepare(user) {
        const key = await f.addPasskey(user);
        return () => f.byPasskey(key);
      },
    },
  ],
  'POST /auth/providers/{name}/login': [
    {
      name: 'a linked provider',
      goesOnWithCode: true,
      async prepare(user) {
        const who = f.person();
        await f.must(204, f.link(user, who));
        return () => f.byProvider(who);
      },
    },
    {
      name: 'a provider that has the address',
      goesOnWithCode: true,
      async prepare(user) {
        await f.must(200, asAdmin(`PATCH /admin/users/${user.id}`, { email_verified: true }));
        return () => f.byProvider(f.person({ email: user.email }));
      },
    },
  ],
  'POST /auth/password-reset': [
    {
      name: 'a reset or an invitation',
      goesOnWithCode: true,
      async prepare(user) {
        const { reset_token } = await f.must(201, asAdmin(`POST /admin/users/${user.id}/reset-token`));
        return async () => {
          const reply = await f.call('POST /auth/password-reset', {
            json: { reset_token, new_password: NEW_PASSWORD },
          });
          expect(reply.body?.access_token).toBeUndefined();
          return reply.status === 204 ? f.tryLogin(user.email, NEW_PASSWORD) : reply;
        };
      },
    },
  ],
  'POST /auth/mfa/verify': [
    {
      name: 'a challenge and a code from before',
      async prepare(user) {
        const { recovery_codes } = await f.enrol(user);
        const challenge = await f.challenge(user);
        return () => f.verify(challenge, recovery_codes[0]);
      },
    },
  ],
  'POST /auth/refresh': [
    {
      name: 'a session from before',
      async prepare(user) {
        const earlier = await otherDevice(user);
        return () => f.refresh(earlier);
      },
    },
  ],
  'POST /oauth/token': [
    {
      name: 'a session from before',
      async prepare(user) {
        const { refresh_token } = await otherDevice(user);
        return () => f.call('POST /oauth/token', { form: { grant_type: 'refresh_token', refresh_token } });
      },
    },
  ],
  'POST /auth/password': [
    {
      name: 'a session from before, and the password',
      async prepare(user) {
        const earlier = await otherDevice(user);
        return () => f.as(earlier, 'POST /auth/password', { current_password: PASSWORD, new_password: NEW_PASSWORD });
      },
    },
  ],
  'POST /auth/register': [
    {
      name: 'the address',
      prepare:
        async ({ email }) =>
        () =>
          f.call('POST /auth/register', { json: { email, password: PASSWORD } }),
    },
  ],
};

it('knows each route that the document says signs a user in', () => {
  expect(Object.keys(WAYS).sort()).toEqual(SIGNING_IN.sort());
});

describe.each(SIGNING_IN.flatMap((route) => (WAYS[route] ?? []).map((way) => ({ route, ...way }))))(
  '$route with $name',
  ({ route, prepare, goesOnWithCode }) => {
    async function attemptAfter(happen: (user) => unknown) {
      const user = await f.register();
      const attempt = await prepare(user);
      const outcome = await happen(user);
      return { ...(await attempt()), user, outcome };
    }

    it('lets an ordinary account in, so that the next two can fail', async () => {
      const { status } = await attemptAfter(() => undefined);
      expect(status).toBe(route === 'POST /auth/register' ? 409 : 200);
    });

    it('gives a disabled account nothing', async () => {
      const { status, body } = await attemptAfter(({ id }) =>
        f.must(200, asAdmin(`PATCH /admin/users/${id}`, { disabled: true })),
      );
      expect([400, 401, 409]).toContain(status);
      expect(Object.keys(body).filter((field) => field.endsWith('_token'))).toEqual([]);
    });

    it('gives no token without the second factor', async () => {
      const { status, body, user, outcome } = await attemptAfter(async (user) => {
        await f.as(user, 'DELETE /auth/mfa/totp', { password: PASSWORD });
        return f.enrol(user);
      });
      expect([400, 401, 409]).toContain(status);
      expect([body.access_token, body.refresh_token]).toEqual([undefined, undefined]);
      expect(body.code === 'mfa_required').toBe(goesOnWithCode ?? false);
      if (!goesOnWithCode) return;
      const tokens = await f.must(200, f.verify(body.mfa_token, outcome.nextCode()));
      expect((await f.me(tokens)).body.id).toBe(user.id);
    });
  },
);
