import { afterAll, beforeAll, expect, it } from 'vitest';
import { loginKey } from '../../../functions/auth/items.ts';
import { authFixture, type Fixture } from './fixture.ts';

const TIDE = 'tide and time';
const UNNORMALISED = 'cafe\u0301 \ufb01n';
const HTPASSWD = '$2y$04$AOFqYrv.eWFMyDFI5oVGeewqo4.HdpqsTLzI8INrh49/NO4cXriRO';
const ARGON2 = '$argon2id$v=19$m=256,t=2,p=2$c29tZXNhbHR2YWx1ZQ$INDgG/iowLkqjRJcay8iOAVrw7yDUwQ7M+wOTrS528M';
const DJANGO = 'pbkdf2_sha256$260000$Gu6vcrPcGkMScYurmH4JQD$CKCN93HM8NFEWo84whCSd/fJDzp5dBQfjsniHasiugg=';

let f: Fixture;
let token: string;
beforeAll(async () => {
  f = await authFixture();
  token = (await f.admin()).access_token;
});
afterAll(() => f.close());

const load = async (users: unknown[], more = {}) =>
  (await f.call('POST /admin/users/import', { token, json: { users, ...more } })).body.items;

it('says when a banned user already has an account that is enabled', async () => {
  const [open, shut] = [f.newEmail(), f.newEmail()];
  await load([{ email: open }, { email: shut, disabled: true }]);
  expect(
    await load([
      { email: open, disabled: true },
      { email: shut, disabled: true },
    ]),
  ).toEqual([{ result: 'exists', detail: expect.stringContaining('was not disabled') }, { result: 'exists' }]);
  expect(await load([{ email: open }])).toEqual([{ result: 'exists' }]);
});

// Made by Debian 12's htpasswd, argon2, Django and python3-bcrypt.
it.each([
  ['htpasswd', TIDE, HTPASSWD],
  ['htpasswd, past 72 bytes', 'long'.repeat(25), '$2y$04$Kxf13l4DqPXKnFlzwqB.qeJ1aUupYfdvo/Bk9PmNmZjkap9P.7jS6'],
  ['bcrypt 2a, not in NFKC', UNNORMALISED, '$2a$04$IpAE7gocYEWkmP0wbsdg.eBYlCanYWvvv5MnbtUZrPSa.Jpy6QpSu'],
  ['argon2id', TIDE, ARGON2],
  ['argon2id with its costs in another order', TIDE, ARGON2.replace('t=2,p=2', 'p=2,t=2')],
  ['argon2i', TIDE, '$argon2i$v=19$m=256,t=1,p=1$c29tZXNhbHR2YWx1ZQ$DhnpkI57kCjU7g6IDEHtu92CFiMEH4pDnr3augkTpFM'],
  ['Django', TIDE, DJANGO],
  [
    'Django, not in NFKC',
    UNNORMALISED,
    'pbkdf2_sha256$260000$TFhgXkKcAbBp871sRXfAHV$J16A4gL2IKGeyT72+38tA16T/rwl+/tqweVDO3nW3pM=',
  ],
  ['Django’s SHA-1', TIDE, 'pbkdf2_sha1$260000$CVjFJSTiPK0yWYzNEMUo7u$mWGZnRdBmTT6PJkkz2hqWw2U2PI='],
  [
    'Django’s argon2',
    TIDE,
    'argon2$argon2id$v=19$m=102400,t=2,p=8$RjhJNk1OS0xhR3RqTUY3cXBDVFkydA$sUfDkKjuFeYXLa7D/gqBKQ',
  ],
  ['Django’s bcrypt', TIDE, 'bcrypt$$2b$04$RCG1UsxGX0ts7GZB7mU42eHrMPoPkPDdJ4WIE6NL.2jAC9Rcw2zSu'],
  ['Django’s bcrypt of SHA-256', TIDE, 'bcrypt_sha256$$2b$04$IaF2Ya/Rmu5PFquRGGbSZeMMJsgZVukKOU9CscFBZ1/jDZQVOIlWW'],
])('a hash of %s signs in, and is replaced by scrypt', async (_, password, password_hash) => {
  const email = f.newEmail();
  expect(await load([{ email, password_hash }])).toEqual([{ result: 'created' }]);
  for (const wrong of ['', `x${password}`]) expect((await f.tryLogin(email, wrong)).status).toBe(401);
  const first = await f.login(email, { password });
  const login = await f.table.get(loginKey(email));
  expect([login.imported_hash, login.password.N]).toEqual([undefined, 2]);
  await f.login(email, { password });
  expect((await f.me(first)).status).toBe(200);
});

it.each([
  [HTPASSWD.replace('$04$', '$15$'), 'bcrypt cost of 15'],
  [DJANGO.replace('260000', '3000001'), '3000001 iterations'],
  [ARGON2.replace('m=256', 'm=262145'), 'argon2 cost'],
  [ARGON2.replace('t=2', 't=4097'), 'argon2 cost'],
  [ARGON2.replace('v=19', 'v=16'), 'must be a complete'],
  [HTPASSWD.slice(0, -1), 'must be a complete'],
  [DJANGO.slice(0, -5), 'must be a complete'],
  ['a plain password', 'must be a complete'],
])('the hash %s is refused, and not repeated', async (password_hash, cause) => {
  const [{ result, detail }] = await load([{ email: f.newEmail(), password_hash }]);
  expect([result, detail.includes(cause), detail.includes(password_hash)]).toEqual(['refused', true, false]);
});

it('changes no account, and goes on past a bad user', async () => {
  const [existing, email] = [await f.register(), f.newEmail()];
  const users = [
    { email: existing.email, role: 'admin', password_hash: HTPASSWD },
    null,
    { email: f.newEmail(), roles: ['unknown'] },
    { email, name: 'Jo', role: 'author', email_verified: true, disabled: true, password_hash: HTPASSWD },
  ];
  for (const [dry_run, last] of [
    [true, 'created'],
    [false, 'created'],
    [false, 'exists'],
  ]) {
    expect((await load(users, { dry_run })).map(({ result }) => result)).toEqual([
      'exists',
      'refused',
      'refused',
      last,
    ]);
  }
  expect((await f.me(await f.login(existing.email))).body.role).toBe('reader');
  expect((await f.tryLogin(email, TIDE)).body.code).toBe('account_disabled');
  const [listed] = (await f.call(`GET /admin/users?email=${email}`, { token })).body.items;
  expect(listed).toMatchObject({ name: 'Jo', role: 'author', email_verified: true });
  expect((await f.call('POST /admin/users/import', { token: existing.access_token, json: { users } })).status).toBe(
    403,
  );
});
