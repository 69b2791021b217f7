import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { CLIENT, startSignInProvider } from '../../support/sign-in-provider.ts';
import { ISSUER, PASSWORD, SECOND, statuses, times } from './fixture.ts';
import { mockSes } from './mailbox.ts';
import { APP, type SignInFixture, signInFixture } from './sign-in-fixture.ts';

const box = mockSes();
let f: SignInFixture;
beforeAll(async () => {
  f = await signInFixture();
  f.injectFaults(3);
});
afterAll(() => f.close());

const finish = (json, name = 'acme') => f.call(`POST /auth/providers/${name}/login`, { json });
const start = (return_to: string, name = 'acme') =>
  f.call(`POST /auth/providers/${name}/login/start`, { json: { return_to } });
const meBy = async (who: string, via?) => (await f.me(await f.must(200, f.byProvider(who, via)))).body;
const unlink = (user, password = PASSWORD) => f.as(user, 'DELETE /auth/providers/acme/link', { password });
async function verified() {
  const user = await f.register();
  await f.must(204, f.as(user, 'POST /auth/verify-email', { token: box.token(user.email) }));
  return user;
}

describe('the flow', () => {
  it('has state, nonce and PKCE, and comes back to the page with no token in a URL', async () => {
    const { url, flow_token } = (await start(`${APP}/done?tab=1#/here`)).body;
    expect(Object.fromEntries(new URL(url).searchParams)).toMatchObject({
      response_type: 'code',
      code_challenge_method: 'S256',
      state: expect.stringMatching(/.{22}/),
      nonce: expect.stringMatching(/.{22}/),
    });
    const callback = await f.provider.visit(url, f.person());
    const back = (await f.app.request(callback)).headers.get('location');
    expect(back).toMatch(/^https:\/\/app\.example\/done\?tab=1&freshet_answer=[^&#]+#\/here$/);
    const json = { flow_token, answer: new URL(back).searchParams.get('freshet_answer') };
    expect(statuses(await times(2, () => finish(json)))).toEqual([200, 403]);
    expect(JSON.stringify([url, callback, back, await f.scan(), f.log.lines])).not.toContain(flow_token);
    expect((await f.app.request(callback)).status).toBe(410);
  });

  it.each([
    'https://evil.example/',
    'https://app.example.evil.example/',
    'https://app.example@evil.example/',
    'https://user@app.example/',
    'http://app.example/',
    '//app.example/',
    'blob:https://app.example/1',
    'javascript:alert(1)',
  ])('does not return to %s', async (address) => {
    expect((await start(address)).body).toMatchObject({ status: 422, field: 'return_to' });
  });

  it('does not take a star in corsOrigins for an address', async () => {
    const { call } = f.instance({}, { corsOrigins: ['*'] });
    expect((await call('POST /auth/providers/acme/login/start', { json: { return_to: APP } })).status).toBe(422);
  });

  it('takes no answer of another flow, provider or purpose, and none after ten minutes', async () => {
    const who = f.person();
    const [mine, theirs] = [await f.travel(await f.startLogin(), who), await f.travel(await f.startLogin(), who)];
    expect((await finish({ ...mine, answer: theirs.answer })).body.code).toBe('invalid_flow');
    expect((await finish(mine, 'twin')).body.code).toBe('invalid_flow');
    const user = await f.register();
    expect((await f.as(user, 'POST /auth/providers/acme/link', mine)).body.code).toBe('invalid_flow');
    const linking = await f.travel(await f.startLink(user), who);
    expect((await finish(linking)).body.code).toBe('invalid_flow');
    expect((await f.as(await f.register(), 'POST /auth/providers/acme/link', linking)).body.code).toBe('invalid_flow');

    const swapped = new URLSearchParams(mine.answer);
    swapped.set('code', new URLSearchParams(theirs.answer).get('code'));
    expect((await finish({ ...mine, answer: String(swapped) })).body.code).toBe('provider_refused');
    f.clock.advance(600 * SECOND);
    expect((await finish(theirs)).body.code).toBe('invalid_flow');
  });

  it('refuses an ID token with another nonce', async () => {
    const flow = await f.startLogin();
    const url = new URL(flow.url);
    url.searchParams.set('nonce', 'another');
    expect((await finish(await f.travel({ ...flow, url }, f.person()))).status).toBe(503);
    expect(JSON.stringify(f.log.lines.at(-1))).toContain('nonce');
  });

  it('says that the user cancelled, that a name is unknown, and that the secret is wrong', async () => {
    expect((await f.byProvider('')).body).toMatchObject({
      code: 'provider_refused',
      detail: expect.stringContaining('access_denied'),
    });
    expect((await start(APP, 'constructor')).body.code).toBe('provider_not_found');
    const wrong = f.instance({}, { readSecret: async () => 'not the secret' });
    expect((await f.byProvider(f.person(), wrong)).body.code).toBe('provider_unavailable');
    expect(f.log.lines.at(-1).cause).toBe('The provider refused the client id or secret');
    expect(JSON.stringify(f.log.lines)).not.toContain('not the secret');
    const missing = f.instance({}, { readSecret: () => Promise.reject(new Error('No such secret')) });
    expect((await f.byProvider(f.person(), missing)).body.code).toBe('provider_unavailable');
  });

  it('works with a provider that takes only Basic and has the address in its ID token, until that is down', async () => {
    const other = await startSignInProvider();
    onTestFinished(other.close);
    const configuration = {
      clientAuthMethods: ['client_secret_basic'],
      features: { userinfo: { enabled: false }, devInteractions: { enabled: false } },
    };
    other.register([`${ISSUER}/auth/providers/acme/callback`], configuration);
    // The same subject as a user of the first provider, who is someone else.
    const who = f.person();
    const first = await meBy(who);
    other.people[who] = { email: f.newEmail(), email_verified: 'true' };
    const acme = { issuer: other.issuer, clientId: CLIENT.clientId, secretId: 'acme', secretRegion: 'eu-west-1' };
    const readSecret = async (_, region) => (region === 'eu-west-1' ? CLIENT.secret : 'the secret of another Region');
    const via = f.instance({ providers: { acme } }, { readSecret });
    const { url, flow_token } = await f.startLogin(via);
    const json = { flow_token, answer: (await other.visit(url, who)).search.slice(1) };
    const me = (await f.me(await f.must(200, via.call('POST /auth/providers/acme/login', { json })))).body;
    expect([me.email_verified, me.id === first.id]).toEqual([true, false]);
    other.close();
    await f.must(503, via.call('POST /auth/providers/acme/login/start', { json: { return_to: APP } }));
  });
});

describe('a provider that bends the standard', () => {
  /** Signs in while `bend` stands between Freshet and the provider. */
  async function signInThrough(bend, settings = {}) {
    const real = fetch;
    vi.stubGlobal('fetch', (url, init) => bend(new URL(url).pathname, init) ?? real(url, init));
    onTestFinished(() => vi.unstubAllGlobals());
    const acme = { issuer: f.provider.issuer, clientId: CLIENT.clientId, secretId: 'acme', ...settings };
    return f.byProvider(f.person(), f.instance({ providers: { acme } }));
  }

  it('may return no nonce, and is still held to PKCE', async () => {
    const without = async (...names: string[]) => {
      const flow = await f.startLogin();
      const url = new URL(flow.url);
      url.searchParams.delete('nonce');
      for (const name of names) url.searchParams.set(name, 'x'.repeat(43));
      return (await finish(await f.travel({ ...flow, url }, f.person()))).status;
    };
    expect([await without(), await without('code_challenge')]).toEqual([200, 403]);
  });

  it.each([
    ['basic', undefined, ['post', 'basic'], 200],
    ['post', undefined, ['post'], 200],
    ['basic', 'basic', ['basic'], 200],
    ['basic', 'post', ['post'], 503],
  ])(
    'may list both kinds of client authentication and take %s (clientAuth: %s)',
    async (takes, clientAuth, tries, status) => {
      const tried = [];
      const reply = await signInThrough(
        (path, init) => {
          if (path !== '/token') return undefined;
          tried.push(new Headers(init.headers).has('authorization') ? 'basic' : 'post');
          return tried.at(-1) === takes
            ? undefined
            : Promise.resolve(Response.json({ error: 'invalid_client' }, { status: 401 }));
        },
        { clientAuth },
      );
      expect([tried, reply.status]).toEqual([tries, status]);
    },
  );

  it('may have its userinfo down, if the ID token has the address', async () => {
    const other = await startSignInProvider();
    onTestFinished(other.close);
    other.register([`${ISSUER}/auth/providers/acme/callback`], { conformIdTokenClaims: false });
    other.people.jo = { email: f.newEmail() };
    const real = fetch;
    vi.stubGlobal('fetch', (url, init) =>
      String(url).endsWith('/me') ? Promise.reject(new TypeError('down')) : real(url, init),
    );
    onTestFinished(() => vi.unstubAllGlobals());
    const via = f.instance({
      providers: { acme: { issuer: other.issuer, clientId: CLIENT.clientId, secretId: 'acme' } },
    });
    const { url, flow_token } = await f.startLogin(via);
    const json = { flow_token, answer: (await other.visit(url, 'jo')).search.slice(1) };
    const me = (await f.me(await f.must(200, via.call('POST /auth/providers/acme/login', { json })))).body;
    expect(me).toMatchObject({ email: other.people.jo.email, email_verified: false });
    expect((await f.byProvider(f.person())).body.code).toBe('provider_unavailable');
  });

  it('is asked for the scopes that were given, and openid', async () => {
    const acme = { issuer: f.provider.issuer, clientId: CLIENT.clientId, secretId: 'acme', scopes: ['email'] };
    const { url } = await f.startLogin(f.instance({ providers: { acme } }));
    expect(new URL(url).searchParams.get('scope')).toBe('openid email');
  });
});

describe('whose account it is', () => {
  it('is a new one, which the subject finds again under another address', async () => {
    const who = f.person({ email: 'Jo@Example.COM', name: 'Jo' });
    const me = await meBy(who);
    expect(me).toMatchObject({
      email: 'jo@example.com',
      email_verified: true,
      name: 'Jo',
      role: 'reader',
      has_password: false,
    });
    f.provider.people[who] = { email: f.newEmail() };
    expect((await meBy(who)).id).toBe(me.id);
    expect((await f.tryLogin(me.email, '')).status).toBe(401);
  });

  it('is unverified and gets a link if the provider has not verified the address, and none without an address', async () => {
    const me = await meBy(f.person({ email_verified: undefined, name: 'a\nb' }));
    expect(me).toMatchObject({ email_verified: false, name: expect.stringMatching(/^User /) });
    expect(box.to(me.email)[0].subject).toContain('Verify');
    expect((await f.byProvider(f.person({ email: undefined }))).body.detail).toContain('no email address');
  });

  it('is the one with the address, if both sides have verified it', async () => {
    const user = await verified();
    expect((await f.byProvider(f.person({ email: user.email, email_verified: 'false' }))).body.code).toBe(
      'account_not_linked',
    );
    expect((await meBy(f.person({ email: user.email }))).id).toBe(user.id);
    expect(box.to(user.email).at(-1).text).toContain('was linked');
    expect((await f.byProvider(f.person({ email: user.email }))).body.code).toBe('account_not_linked');
  });

  it('is not an unverified one, whose owner is told how to go on', async () => {
    const user = await f.register();
    const who = f.person({ email: user.email });
    expect((await f.byProvider(who)).body).toMatchObject({
      code: 'account_not_linked',
      detail: expect.stringContaining('then link acme'),
    });
    await f.must(204, f.link(user, who));
    expect((await meBy(who)).id).toBe(user.id);
  });

  it('is no new one while registration is closed, which tells a stranger of no account', async () => {
    const [closed, user] = [f.instance({ registration: 'closed' }), await verified()];
    for (const claims of [{}, { email: user.email, email_verified: false }]) {
      expect((await f.byProvider(f.person(claims), closed)).body.code).toBe('registration_closed');
    }
    expect((await meBy(f.person({ email: user.email }), closed)).id).toBe(user.id);
  });

  it('is one, when someone new signs in twice at once', async () => {
    const who = f.person();
    const [first, second] = await times(2, () => meBy(who));
    expect(second.id).toBe(first.id);
  });
});

describe('a provider whose issuer has changed', () => {
  it('has no links, and links by an address that only its userinfo calls verified', async () => {
    const other = await startSignInProvider();
    onTestFinished(other.close);
    const claims = (sub, use) => ({ sub, email: me.email, ...(use === 'userinfo' && { email_verified: true }) });
    const findAccount = (_, sub) => ({ accountId: sub, claims: (use) => claims(sub, use) });
    other.register([`${ISSUER}/auth/providers/acme/callback`], { conformIdTokenClaims: false, findAccount });
    const user = (await f.byProvider(f.person())).body;
    const [me, key] = [(await f.me(user)).body, await f.addPasskey(user, '')];
    const via = f.instance({
      providers: { acme: { issuer: other.issuer, clientId: CLIENT.clientId, secretId: 'acme' } },
    });
    const token = user.access_token;
    const removeKey = () => via.call(`DELETE /auth/passkeys/${key.id}`, { token, json: { password: '' } });
    expect((await via.call('GET /auth/providers', { token })).body.items[0].linked).toBe(false);
    expect((await removeKey()).body.code).toBe('last_way_in');

    const { url, flow_token } = await f.startLogin(via);
    const json = { flow_token, answer: (await other.visit(url, 'moved')).search.slice(1) };
    expect((await f.me(await f.must(200, via.call('POST /auth/providers/acme/login', { json })))).body.id).toBe(me.id);
    await f.must(204, removeKey());
  });
});

describe('linking', () => {
  it('needs the password, and joins one user to one account', async () => {
    const [user, other, who] = [await f.register(), await f.register(), f.person({ email: 'work@example.com' })];
    await f.must(403, f.as(user, 'POST /auth/providers/acme/link/start', { return_to: APP, password: 'wrong' }));
    await f.must(204, f.link(user, who));
    await f.must(204, f.link(user, who));
    expect((await f.link(other, who)).body.code).toBe('identity_taken');
    expect((await f.link(user, f.person())).body.code).toBe('provider_linked');
    expect((await f.as(user, 'GET /auth/providers')).body.items).toEqual([
      { name: 'acme', linked: true, email: 'work@example.com' },
      { name: 'twin', linked: false, email: null },
    ]);
  });

  it('stays undone, although the addresses match', async () => {
    const user = await verified();
    const who = f.person({ email: user.email });
    await meBy(who);
    await f.must(403, unlink(user, 'wrong'));
    await f.must(204, unlink(user));
    await f.must(404, unlink(user));
    expect((await f.byProvider(who)).body.code).toBe('account_not_linked');
  });

  it('leaves nothing behind a deleted account', async () => {
    const [user, who] = [await f.register(), f.person()];
    await f.must(204, f.link(user, who));
    await f.must(204, f.as(user, 'DELETE /auth/me', { password: PASSWORD }));
    expect((await f.scan()).filter((item) => !item.expires_at && JSON.stringify(item).includes(user.id))).toEqual([]);
    expect((await meBy(who)).id).not.toBe(user.id);
  });
});

describe('an account with no password', () => {
  it('keeps its last way in, also when two are removed at once', async () => {
    const user = (await f.byProvider(f.person())).body;
    expect((await unlink(user, '')).body.code).toBe('last_way_in');
    const key = await f.addPasskey(user, '');
    const removals = [unlink(user, ''), f.as(user, `DELETE /auth/passkeys/${key.id}`, { password: '' })];
    expect(statuses(await Promise.all(removals))).toEqual([204, 409]);
  });

  it('confirms by having just signed in, and needs its password once it has one', async () => {
    const who = f.person();
    const setPassword = (user) => f.as(user, 'POST /auth/password', { current_password: '', new_password: PASSWORD });
    const early = (await f.byProvider(who)).body;
    f.clock.advance(301 * SECOND);
    expect((await setPassword((await f.refresh(early)).body)).body.code).toBe('sign_in_again');
    const user = await f.must(200, setPassword((await f.byProvider(who)).body));
    expect((await f.me(user)).body.has_password).toBe(true);
    await f.must(403, unlink(user, ''));
    await f.must(204, unlink(user));
  });
});
