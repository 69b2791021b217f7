import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { decodeProtectedHeader } from 'jose';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { SHORT_SECONDS } from '../../shared/cache/purging/short.ts';
import { codeAt } from '../support/authenticator.ts';
import { startTestStack, testAssembly } from '../support/stack.ts';
import { sameAccount, travelTo } from './account.ts';
import { abridged, callsOn, prose } from './calls.ts';
import { recordings } from './releases.ts';
import { restoreOtherTables, restoreOwnTables } from './tables.ts';

/** A page that has just been purged gets copies that expire. */
const SHORT_COPY = { timeout: 20_000, interval: 250 };

// The tests of a release share one stack and run in order: first all that reads, then all that changes.
describe.each(recordings())('the tables of $version', (recording) => {
  const { version, folder, time, secrets, tables, accounts, waysIn, reads } = recording;
  const { admin, author, reader, disabled, forgetful, client, tokens } = accounts;
  const recorded = (path) => reads.find((read) => read.path === path).answer.body;
  const me = (token) => calls.call('/auth/me', { token });
  const login = (json) => calls.call('/auth/login', { json });
  const refresh = ({ refresh_token }) => calls.call('/auth/refresh', { json: { refresh_token } });
  const refused = (code) => ({ status: 401, body: { code } });
  const slugsOf = async (path) => (await calls.must(path)).items.map(({ slug }) => slug);
  let stack: Awaited<ReturnType<typeof startTestStack>>;
  let calls: ReturnType<typeof callsOn>;
  let valuesApp: string;

  beforeAll(async () => {
    const app = 'test/upgrade/values-app/app.ts';
    const apps = [{ app }, { app: join(folder, 'products/app.ts') }];
    const [values, products] = await Promise.all(apps.map(testAssembly));
    valuesApp = values;
    // A minute after the recording, the grace of a spent refresh token is over and nothing has expired.
    const clock = travelTo(time + 60_000);
    stack = await startTestStack({ app, editTemplate: sameAccount({ ...secrets }, clock) });
    calls = callsOn(stack);

    await stack.streams.pause();
    await restoreOwnTables(stack, tables);
    // The upgrade itself: another build is deployed over these tables.
    await stack.reload(products);
    await restoreOtherTables(stack, tables);
    await stack.streams.drain();
  });
  afterAll(() => stack?.stop());

  test.each(reads)('$path answers $who as it did', async ({ who, path, answer }) => {
    expect(abridged(await calls.call(path, { token: accounts[who]?.pair.access_token }))).toMatchObject(answer);
  });

  // 0.1.0 stored none of these.
  if (version !== '0.1.0') {
    const { passkey, careful, verified, unverified, invited, imported } = waysIn;

    // Early, since its challenge lasts five minutes.
    test('a passkey finishes the sign-in that it began', async () => {
      const { access_token } = await calls.must('/auth/passkeys/login', { json: { credential: passkey } });
      expect((await me(access_token)).body.id).toBe(reader.id);
    });

    test('a second factor is still asked for, and takes a code or an unspent recovery code', async () => {
      async function signInWith(code) {
        const challenge = await login(careful.login);
        expect(challenge).toMatchObject(refused('mfa_required'));
        return calls.call('/auth/mfa/verify', { json: { mfa_token: challenge.body.mfa_token, code } });
      }
      expect((await signInWith(careful.spentCode)).body).toMatchObject({ code: 'wrong_code' });
      expect((await signInWith(careful.recoveryCode)).status).toBe(200);
      const { access_token: token } = (await signInWith(codeAt(careful.secret, Date.now()))).body;
      expect(await calls.must('/auth/mfa', { token })).toMatchObject({ enabled: true, recovery_codes_left: 8 });
    });

    test('a verified address stays so, and a mailed link works unless it was used', async () => {
      const isVerified = async ({ token }) => (await me(token)).body.email_verified;
      const follow = async ({ link }) => (await calls.call('/auth/verify-email', { json: { token: link } })).status;
      expect([await isVerified(verified), await isVerified(unverified)]).toEqual([true, false]);
      expect([await follow(verified), await follow(unverified)]).toEqual([401, 204]);
      expect(await isVerified(unverified)).toBe(true);
    });

    test('an open invitation can be accepted', async () => {
      const password = 'a password for the newcomer';
      const whoIsInvited = async () =>
        (await calls.must('/admin/users', { token: admin.pair.access_token })).items.flatMap((user) =>
          user.invited ? user.id : [],
        );
      expect(await whoIsInvited()).toEqual([invited.id]);
      await calls.must('/auth/password-reset', { json: { reset_token: invited.reset_token, new_password: password } });
      const { body } = await login({ email: invited.email, password });
      expect((await me(body.access_token)).body).toMatchObject({ id: invited.id, role: 'author' });
      expect(await whoIsInvited()).toEqual([]);
    });

    test('an imported hash takes its password and no other', async () => {
      expect(await login({ ...imported, password: reader.login.password })).toMatchObject(
        refused('invalid_credentials'),
      );
      expect((await me((await login(imported)).body.access_token)).body.email).toBe(imported.email);
    });

    test('of the scheduled posts, the one that has fallen due is published', async () => {
      const status = async (slug) => (await calls.call(`/posts/${slug}`)).status;
      expect(await status('soon')).toBe(404);
      await stack.runSchedules();
      await stack.streams.drain();
      expect([await status('soon'), await status('next-week')]).toEqual([200, 404]);
      // Later tests take every public post for the author's.
      await calls.must('/posts/soon', { token: admin.pair.access_token, method: 'DELETE' });
    });
  }

  test('views that were not yet folded are added to those that were, once', async () => {
    await stack.runSchedules();
    await stack.runSchedules();
    expect((await slugsOf('/posts?sort=popular&limit=3')).join()).toBe('empty,small,largest');
  });

  test('every post can be edited, and keeps its body and comments', async () => {
    // The reads above may have left 5-second copies, which no edit purges.
    await sleep(SHORT_SECONDS * 1000);
    const token = author.pair.access_token;
    const before = recorded('/me/posts').items;
    expect(before).toHaveLength(7);
    for (const { slug, id, comment_count } of before) {
      const { body } = await calls.must(`/posts/${slug}`, { token });
      const json = {
        slug: `${slug}-2`,
        body: `${body.slice(0, -1)}!`,
        status: 'published',
        category: 'Seas',
        tags: [],
      };
      await calls.must(`/posts/${slug}`, { token, method: 'PATCH', json });
      await stack.streams.drain();
      expect(abridged(await calls.must(`/posts/${slug}-2`))).toMatchObject(abridged({ ...json, id, comment_count }));
      expect((await calls.call(`/posts/${slug}`)).status).toBe(404);
    }
    expect((await calls.must('/categories')).items).toMatchObject([{ name: 'Seas', count: 7 }]);
    expect((await calls.must('/tags')).items).toEqual([]);
    expect(await slugsOf('/posts?category=rivers')).toEqual([]);
  });

  test('comments and posts can be added and deleted', async () => {
    const token = reader.pair.access_token;
    const [deleted, kept] = recorded('/posts/small/comments').items;
    await calls.must(`/posts/small-2/comments/${deleted.id}`, { token, method: 'DELETE' });
    const added = await calls.must('/posts/small-2/comments', { token, json: { body: 'Third' } });
    expect((await calls.must('/posts/small-2/comments', { token })).items).toMatchObject([kept, added]);

    for (const slug of await slugsOf('/posts')) {
      await calls.must(`/posts/${slug}`, { token: author.pair.access_token, method: 'DELETE' });
    }
    await stack.streams.drain();
    for (const list of ['/posts', '/posts?sort=popular', '/categories']) {
      await expect.poll(() => slugsOf(list), SHORT_COPY).toEqual([]);
    }
  });

  test('the example caches a product for each language, and follows a change', async () => {
    const put = (token) =>
      calls.call('/products/tea', { method: 'PUT', token, json: { names: { en: 'Chai', de: 'Tschai' }, cents: 5 } });
    async function expectCached(names) {
      for (const [language, name] of Object.entries(names)) {
        const get = () => stack.edge('/products/tea', { headers: { 'accept-language': language } });
        await expect.poll(async () => (await get()).json(), SHORT_COPY).toMatchObject({ name });
        await expect.poll(async () => (await get()).headers.get('x-cache')).toBe('Hit from cloudfront');
      }
    }
    const german = await stack.edge('/products/tea', { headers: { 'accept-language': 'de' } });
    expect(german.headers.get('cache-status')).toMatch(/^freshet; fwd=miss/);
    await expectCached({ en: 'Tea', de: 'Tee' });
    expect((await put(reader.pair.access_token)).status).toBe(403);
    expect((await put(admin.pair.access_token)).status).toBe(204);
    expect(await (await stack.origin('/products/tea')).json()).toMatchObject({ cents: 5 });
    await stack.streams.drain();
    await expectCached({ en: 'Chai', de: 'Tschai' });
    expect(await calls.call('/products/mate')).toMatchObject({ status: 404, body: { code: 'product_not_found' } });
  });

  test('the example changes a cart, which no other device sees', async () => {
    const token = reader.pair.access_token;
    await calls.must('/products/cart', { method: 'PUT', token, json: { items: ['mate'] } });
    expect(await calls.must('/products/cart', { token })).toEqual({ items: ['mate'] });
    expect(await calls.must('/products/cart', { token: tokens.successor.access_token })).toEqual({ items: [] });
  });

  test.each(Object.entries(tokens.ended))('the tokens that were %s stay ended', async (_, pair) => {
    expect(await me(pair.access_token)).toMatchObject(refused('token_revoked'));
    expect(await refresh(pair)).toMatchObject(refused('token_revoked'));
    expect(await calls.call('/products/cart', { token: pair.access_token })).toMatchObject(refused('token_revoked'));
  });

  test('an access token that was revoked alone stays so, and its device refreshes', async () => {
    expect(await me(tokens.halfRevoked.access_token)).toMatchObject(refused('token_revoked'));
    const { body } = await refresh(tokens.halfRevoked);
    expect((await me(body.access_token)).body.id).toBe(reader.id);
  });

  test('a spent refresh token is still taken for a theft', async () => {
    expect((await me(tokens.successor.access_token)).status).toBe(200);
    expect(await refresh(tokens.spent)).toMatchObject(refused('token_reused'));
    expect(await me(tokens.successor.access_token)).toMatchObject(refused('token_revoked'));
  });

  test('passwords, a reset token and a disabled account hold', async () => {
    expect((await me((await login(author.login)).body.access_token)).body).toMatchObject({ role: 'author' });
    expect(await login({ ...author.login, password: reader.login.password })).toMatchObject(
      refused('invalid_credentials'),
    );
    expect(await login(disabled.login)).toMatchObject(refused('account_disabled'));
    expect((await calls.call('/auth/register', { json: reader.login })).status).toBe(409);
    const password = 'a password for after the upgrade';
    await calls.must('/auth/password-reset', { json: { reset_token: tokens.reset_token, new_password: password } });
    expect((await login({ ...forgetful.login, password })).status).toBe(200);
  });

  test('the client keeps its secret and its live token, and not its revoked one', async () => {
    for (const token of [tokens.liveClientToken, await calls.clientToken(client)]) {
      expect((await me(token)).body).toMatchObject({ id: client.client_id, role: 'author' });
    }
    expect(await me(tokens.revokedClientToken)).toMatchObject(refused('token_revoked'));
  });

  // A key that failed to open would be replaced without a word, so its id is the proof.
  test('the active key still signs, and the standby after it', async () => {
    const kid = (state) => recorded('/admin/keys').items.find((key) => key.state === state).kid;
    const { body } = await refresh(admin.pair);
    expect(decodeProtectedHeader(body.access_token).kid).toBe(kid('active'));
    await calls.must(`/admin/keys/${kid('active')}`, { method: 'DELETE', token: body.access_token });
    expect(decodeProtectedHeader(await calls.clientToken(client)).kid).toBe(kid('standby'));
  });

  test('values that are kept across builds are there, and those that were cleared or purged are not', async () => {
    await stack.reload(valuesApp);
    const { values, must } = calls;
    expect(await values('state', 'increment', 'counter')).toBe(42);
    expect(await values('state', 'add', 'marker', false)).toBe(false);
    expect(abridged(await values('state', 'get', 'large'))).toBe(abridged(prose(100_000)));
    expect(await values('state', 'getMany', ['purged', 'tagged'])).toEqual([null, { price: 5 }]);
    expect(await values('cleared', 'getMany', ['older', 'newer'])).toEqual([null, 'new']);

    await must('/values/purge', { json: { tags: ['price'] } });
    await values('cleared', 'clear');
    expect(await values('state', 'getMany', ['tagged', 'counter'])).toEqual([null, 42]);
    expect(await values('cleared', 'get', 'newer')).toBeUndefined();
  });
});
