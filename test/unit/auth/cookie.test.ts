import { decodeJwt } from 'jose';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { authFixture, type Fixture, ISSUER, NEW_PASSWORD, PASSWORD } from './fixture.ts';

let f: Fixture;
beforeAll(async () => {
  f = await authFixture({}, { corsOrigins: ['https://app.example', 'https://*.shop.example'] });
});
afterAll(() => f.close());

const cookieOf = ({ headers }) => headers.get('set-cookie').split(';')[0];
const enter = (headers = {}) =>
  f.call('POST /auth/register', { json: { email: f.newEmail(), password: PASSWORD, cookie: true }, headers });
const post = (path: string, cookie: string, headers = {}, options = {}) =>
  f.call(`POST /auth/${path}`, { headers: { cookie, ...headers }, ...options });

describe('the refresh cookie', () => {
  it('that is newer counts also in a repeat, beside a live one of an older session', async () => {
    const older = cookieOf(await enter());
    f.clock.advance(60_000);
    const newer = await enter();
    for (let repeat = 0; repeat < 2; repeat++) {
      expect((await post('refresh', `${older}; ${cookieOf(newer)}`)).body.device_id).toBe(newer.body.device_id);
    }
  });

  it.each(['first', 'last'])('that is live counts, also if it comes %s of two with one name', async (place) => {
    const spent = cookieOf(await enter());
    let live = cookieOf(await post('refresh', spent));
    f.clock.advance(60_000);
    const ended = cookieOf(await enter());
    await post('logout', ended);
    const both = (other: string) => (place === 'first' ? [live, other] : [other, live]).join('; ');
    for (const other of [spent, ended, `${live.split('=')[0]}=garbage`]) {
      const reply = await post('refresh', both(other));
      expect(reply.status).toBe(200);
      live = cookieOf(reply);
    }
    expect((await post('logout', both(ended))).status).toBe(204);
    expect((await post('refresh', live)).status).toBe(401);
  });

  it('takes the token’s place in every answer, until the device signs out', async () => {
    const first = await enter();
    expect(first.headers.get('set-cookie')).toMatch(
      /^__Secure-freshet-refresh=[\w.-]+; Max-Age=2592000; Path=\/auth; HttpOnly; Secure; SameSite=Strict$/,
    );
    const second = await post('refresh', cookieOf(first));
    const third = await post('refresh', cookieOf(second), {}, { json: {} });
    const json = { current_password: PASSWORD, new_password: NEW_PASSWORD };
    const fourth = await post('password', cookieOf(third), {}, { token: third.body.access_token, json });
    for (const { body } of [first, second, third, fourth]) {
      expect(Object.keys(body)).toEqual(['access_token', 'token_type', 'expires_in', 'device_id']);
    }
    expect((await post('logout', cookieOf(fourth))).headers.get('set-cookie')).toMatch(/=; Max-Age=0; Path=\/auth/);
    expect([(await f.me(fourth.body)).status, (await post('refresh', cookieOf(fourth))).status]).toEqual([401, 401]);
    expect((await f.call('POST /auth/refresh')).body.code).toBe('missing_token');
  });

  it('is left alone by a request that brings a token of its own', async () => {
    const [browser, program] = [await enter(), await f.register()];
    const reply = await post('refresh', cookieOf(browser), {}, { json: { refresh_token: program.refresh_token } });
    expect([decodeJwt(reply.body.refresh_token).sub, reply.headers.get('set-cookie')]).toEqual([program.id, null]);
  });

  it.each([ISSUER, 'https://app.example', 'https://eu.shop.example'])('works for a page of %s', async (origin) => {
    expect((await post('refresh', cookieOf(await enter({ origin })), { origin })).status).toBe(200);
  });

  it('is another for each origin, so a page never gets the console’s session', async () => {
    const [own, page] = [await enter({ origin: ISSUER }), await enter({ origin: 'https://app.example' })];
    const jar = `${cookieOf(own)}; ${cookieOf(page)}`;
    const refreshed = await post('refresh', jar, { origin: 'https://app.example' });
    expect(refreshed.body.device_id).toBe(page.body.device_id);
    expect((await post('refresh', jar, { origin: 'https://eu.shop.example' })).body.code).toBe('missing_token');
  });

  it('makes way for a sixth origin’s', async () => {
    const cookie = [1, 2, 3, 4, 5].map((index) => `__Secure-freshet-refresh-${index}=x`).join('; ');
    const { headers } = await enter({ origin: ISSUER, cookie });
    expect(headers.getSetCookie().slice(1)).toEqual([expect.stringMatching(/^__Secure-freshet-refresh-1=; Max-Age=0/)]);
  });

  it('is kept apart for a listed page on another site', async () => {
    const { headers } = await enter({ origin: 'https://app.example', 'sec-fetch-site': 'cross-site' });
    expect(headers.get('set-cookie')).toMatch(/Secure; SameSite=None; Partitioned$/);
  });

  it.each([
    { origin: 'https://other.example' },
    { origin: 'https://app.example.other.example' },
    { origin: 'https://evilshop.example' },
    { origin: 'http://eu.shop.example' },
    { origin: 'null' },
    { 'sec-fetch-site': 'same-site' },
  ])('is neither given to nor taken from %o', async (headers) => {
    const cookie = cookieOf(await enter());
    const replies = [
      await enter(headers),
      await post('refresh', cookie, headers),
      await post('logout', cookie, headers),
    ];
    expect(replies.map(({ body }) => body.code)).toEqual(Array(3).fill('origin_not_allowed'));
    expect((await post('refresh', cookie)).status).toBe(200);
  });

  it('is not for every page when corsOrigins is *', async () => {
    const json = { email: f.newEmail(), password: PASSWORD, cookie: true };
    const open = f.instance({}, { corsOrigins: ['*'] });
    expect((await open.call('POST /auth/register', { json, headers: { origin: 'https://a.example' } })).status).toBe(
      403,
    );
  });
});
