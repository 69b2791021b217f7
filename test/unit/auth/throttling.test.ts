import { scrypt } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { viewerAddress } from '../../../functions/auth/http/viewer-address.ts';
import { authFixture, CHEAP, DAY, type Fixture, NEW_PASSWORD, PASSWORD, SECOND, statuses, times } from './fixture.ts';

vi.mock('node:crypto', async (original) => {
  const crypto = await original();
  return { ...crypto, scrypt: vi.fn(crypto.scrypt) };
});

let f: Fixture;
beforeAll(async () => {
  f = await authFixture();
  f.injectFaults(1);
});
afterAll(() => f.close());

const guess = (email: string, count: number, from?: string) => times(count, () => f.tryLogin(email, 'wrong', from));

describe('guessing passwords', () => {
  it('looks the same and costs one hash, whether or not the account exists', async () => {
    const { email } = await f.register();
    vi.mocked(scrypt).mockClear();
    const [wrong, unknown] = [await f.tryLogin(email, 'wrong'), await f.tryLogin(f.newEmail(), 'wrong')];
    expect([unknown.status, unknown.body, [...unknown.headers]]).toEqual([401, wrong.body, [...wrong.headers]]);
    expect(vi.mocked(scrypt).mock.calls.map((call) => call[3])).toMatchObject([CHEAP, CHEAP]);
  });

  it('gets ten answers per account however many are sent at once, from however many addresses', async () => {
    for (const email of [(await f.register()).email, f.newEmail()]) {
      expect(statuses(await guess(email, 25))).toEqual([...Array(10).fill(401), ...Array(15).fill(429)]);
    }
  });

  it('is then refused without a hash, until Retry-After has passed', async () => {
    const { email } = await f.register();
    await guess(email, 10);
    vi.mocked(scrypt).mockClear();
    const { status, headers } = await f.tryLogin(email, PASSWORD);
    expect(status).toBe(429);
    expect(scrypt).not.toHaveBeenCalled();
    const wait = Number(headers.get('retry-after'));
    expect(wait).toBeLessThanOrEqual(300);
    f.clock.advance((wait - 1) * SECOND);
    expect((await f.tryLogin(email, PASSWORD)).status).toBe(429);
    f.clock.advance(SECOND);
    await f.login(email);
  });

  it('learns nothing from a right guess that was sent along with too many wrong ones', async () => {
    const { email } = await f.register();
    const held = f.hold(({ input }) => JSON.stringify(input).includes('rate#'), 'after');
    const right = f.tryLogin(email, PASSWORD);
    await held.reached;
    await guess(email, 10);
    held.release();
    expect((await right).status).toBe(429);
  });

  it('never refuses correct logins, however many come at once', async () => {
    const { email } = await f.register();
    expect(statuses(await times(30, () => f.tryLogin(email, PASSWORD, '192.0.2.1:1')))).toEqual(Array(30).fill(200));
  });

  it('cannot lock the owner out of an address that they have used, which has its own limit', async () => {
    const { email } = await f.register({}, { from: '192.0.2.2:1' });
    await f.login(email, {}, { from: '192.0.2.3:1' });
    await guess(email, 12);
    await f.login(email, {}, { from: '192.0.2.2:2' });
    await guess(email, 10, '192.0.2.2:3');
    expect((await f.tryLogin(email, PASSWORD, '192.0.2.2:4')).status).toBe(429);
    await f.login(email, {}, { from: '192.0.2.3:2' });

    f.clock.advance(90 * DAY);
    await guess(email, 10);
    expect((await f.tryLogin(email, PASSWORD, '192.0.2.3:3')).status).toBe(429);
  });

  it('is limited per address across accounts, whatever X-Forwarded-For says', async () => {
    const strict = f.instance({ failedLoginsPerAddress: { max: 3, windowSeconds: 60 } });
    const replies = await times(5, (index) =>
      strict.call('POST /auth/login', {
        json: { email: f.newEmail(), password: 'wrong' },
        from: `2001:db8:0:1::${index + 1}:443`,
        headers: { 'x-forwarded-for': `198.51.100.${index}` },
      }),
    );
    expect(statuses(replies)).toEqual([401, 401, 401, 429, 429]);
    expect((await strict.tryLogin(f.newEmail(), 'wrong', '2001:db8:0:2::1:443')).status).toBe(401);
  });

  it('counts the guesses of someone who holds a token', async () => {
    const { access_token: token } = await f.register();
    const change = { current_password: 'wrong', new_password: NEW_PASSWORD };
    await times(5, () => f.call('POST /auth/password', { token, json: change }));
    await times(5, () => f.call('DELETE /auth/me', { token, json: { password: 'wrong' } }));
    expect((await f.call('DELETE /auth/me', { token, json: { password: PASSWORD } })).status).toBe(429);
  });
});

describe('registration', () => {
  it('lets an office of 100 sign up in an hour, and then waits', async () => {
    const from = '192.0.2.9:1';
    for (let person = 0; person < 100; person++) await f.register({}, { from });
    const refused = await f.call('POST /auth/register', { json: { email: f.newEmail(), password: PASSWORD }, from });
    expect(refused.status).toBe(429);
    await f.register();
    f.clock.advance(Number(refused.headers.get('retry-after')) * SECOND);
    await f.register({}, { from });
  });
});

describe("the viewer's address", () => {
  it.each([
    ['192.0.2.1:46532', '192.0.2.1'],
    ['192.0.2.1', '192.0.2.1'],
    ['2001:db8:1:2:3:4:5:6:46532', '2001:db8:1:2::/64'],
    ['2001:db8:1:2:3:4:5:6', '2001:db8:1:2::/64'],
    ['[2001:0DB8:1:2::9]:443', '2001:db8:1:2::/64'],
    ['2001:db8::2:3:4:5:6:443', '2001:db8:0:2::/64'],
    ['2001:db8:::443', '2001:db8:0:0::/64'],
    ['::1:443', '0:0:0:0::/64'],
    ['::ffff:192.0.2.1:443', '192.0.2.1'],
    ['fe80::1%eth0:443', 'unknown'],
    ['nonsense', 'unknown'],
    [undefined, 'unknown'],
  ])('%s is counted as %s', (header, expected) => {
    expect(viewerAddress({ req: { header: () => header } })).toBe(expected);
  });
});
