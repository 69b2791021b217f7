import { expect } from 'vitest';
import { codeAt, softPasskey } from '../../support/authenticator.ts';
import { CLIENT, startSignInProvider } from '../../support/sign-in-provider.ts';
import { authFixture, ISSUER, PASSWORD, SECOND } from './fixture.ts';
import { MAIL } from './mailbox.ts';

export const APP = 'https://app.example';
export type SignInFixture = Awaited<ReturnType<typeof signInFixture>>;

/** The auth fixture with mail and a provider named `acme`, and each way in as a user would take it. */
export async function signInFixture(settings = {}) {
  const provider = await startSignInProvider();
  provider.register(['acme', 'twin'].map((name) => `${ISSUER}/auth/providers/${name}/callback`));
  const acme = { issuer: provider.issuer, clientId: CLIENT.clientId, secretId: 'acme' };
  const context = { mail: MAIL, corsOrigins: [APP], readSecret: async () => `${CLIENT.secret}\n` };
  const f = await authFixture({ providers: { acme, twin: acme }, ...settings }, context);
  const as = (user, route: string, json?: object) => f.call(route, { token: user.access_token, json });

  async function must(status: number, replying) {
    const reply = await replying;
    expect(reply, reply.body?.detail).toMatchObject({ status });
    return reply.body;
  }

  /** Through the provider and the callback, to the body that finishes the flow. */
  async function travel({ url, flow_token }, who: string) {
    const callback = await f.app.request(await provider.visit(url, who));
    expect(callback.status).toBe(303);
    return { flow_token, answer: new URL(callback.headers.get('location')).searchParams.get('freshet_answer') };
  }
  const startLogin = (via = f, name = 'acme') =>
    must(200, via.call(`POST /auth/providers/${name}/login/start`, { json: { return_to: APP } }));
  const startLink = (user, password = PASSWORD) =>
    must(200, as(user, 'POST /auth/providers/acme/link/start', { return_to: APP, password }));

  return {
    ...f,
    provider,
    as,
    must,
    travel,
    startLogin,
    startLink,
    close() {
      provider.close();
      return f.close();
    },
    async enrol(user, password = PASSWORD) {
      const { secret } = await must(200, as(user, 'POST /auth/mfa/totp', { password }));
      const code = codeAt(secret, f.clock.now());
      const { recovery_codes } = await must(200, as(user, 'POST /auth/mfa/totp/confirm', { code }));
      function nextCode() {
        f.clock.advance(30 * SECOND);
        return codeAt(secret, f.clock.now());
      }
      return { secret, code, recovery_codes, nextCode };
    },
    challenge: async ({ email }, fields = {}) =>
      (await must(401, f.call('POST /auth/login', { json: { email, password: PASSWORD, ...fields } }))).mfa_token,
    verify: (mfa_token: string, code: string) => f.call('POST /auth/mfa/verify', { json: { mfa_token, code } }),
    async addPasskey(user, password = PASSWORD) {
      const key = softPasskey(ISSUER);
      const options = await must(200, as(user, 'POST /auth/passkeys/start', { password }));
      return { ...key, ...(await must(201, as(user, 'POST /auth/passkeys', { credential: key.create(options) }))) };
    },
    async byPasskey(key, fault = {}) {
      const options = await must(200, f.call('POST /auth/passkeys/login/start'));
      return f.call('POST /auth/passkeys/login', { json: { credential: key.get(options, fault) } });
    },
    /** A new user of the provider. */
    person(claims = {}) {
      const who = `subject-${Object.keys(provider.people).length}`;
      provider.people[who] = { email: f.newEmail(), email_verified: true, ...claims };
      return who;
    },
    byProvider: async (who: string, via = f) =>
      via.call('POST /auth/providers/acme/login', { json: await travel(await startLogin(via), who) }),
    link: async (user, who: string, password = PASSWORD) =>
      as(user, 'POST /auth/providers/acme/link', await travel(await startLink(user, password), who)),
  };
}
