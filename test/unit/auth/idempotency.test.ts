import { afterEach, beforeEach, expect, test } from 'vitest';
import { authFixture, DAY, type Fixture, PASSWORD, SECOND } from './fixture.ts';

let f: Fixture;
let token: string;
beforeEach(async () => {
  f = await authFixture();
  token = (await f.admin()).access_token;
});
afterEach(() => f.close());

const create = (key: string, json = {}, as = token) =>
  f.call('POST /admin/clients', {
    token: as,
    json: { name: 'importer', role: 'reader', ...json },
    headers: { 'idempotency-key': key },
  });
const clients = async () => (await f.call('GET /admin/clients', { token })).body.items.length;
const isReceipt = ({ operation, input }) => operation === 'PutItem' && input.Item.pk.S.startsWith('receipt#');

test('a repeat gets the first answer, whose secret is nowhere in the table', async () => {
  const [first, second] = [await create('one'), await create('one')];
  expect([second.status, second.body, await clients()]).toEqual([201, first.body, 1]);
  expect(second.headers.get('content-type')).toBe(first.headers.get('content-type'));
  const sealed = (await f.scan()).flatMap((item) => (item.sk.S === 'receipt' ? atob(item.sealed.S) : []));
  expect(sealed).toEqual([expect.not.stringContaining(first.body.client_secret)]);
});

test('the answer opens only with the stack’s secret', async () => {
  await create('one');
  const other = f.instance({}, { loadSecret: async () => 'another secret' });
  const json = { name: 'importer', role: 'reader' };
  const headers = { 'idempotency-key': 'one' };
  expect((await other.call('POST /admin/clients', { token, json, headers })).status).toBe(422);
});

test('another key, another caller and another day each make their own', async () => {
  const second = await f.admin();
  await create('one');
  await create('two');
  await create('one', {}, second.access_token);
  f.clock.advance(DAY);
  token = (await f.login(second.email)).access_token;
  await create('one');
  expect(await clients()).toBe(4);
});

test('another body is refused, and a refusal does not use the key up', async () => {
  expect((await create('one', { role: 'owner' })).body.field).toBe('role');
  expect((await create('one')).status).toBe(201);
  expect((await create('one', { name: 'other' })).body.code).toBe('idempotency_key_reused');
  expect(await clients()).toBe(1);
});

test('a caller who has lost the role does not get the answer again', async () => {
  const second = await f.admin();
  await create('one', {}, second.access_token);
  await f.call(`PATCH /admin/users/${second.id}`, { token, json: { role: 'reader' } });
  expect((await create('one', {}, second.access_token)).status).toBe(403);
});

test('a repeat is turned away while the first runs, and let through once that must have died', async () => {
  const claim = f.hold(isReceipt, 'after');
  const first = create('one');
  await claim.reached;
  expect((await create('one')).body.code).toBe('request_in_progress');
  expect(await clients()).toBe(0);
  f.clock.advance(30 * SECOND);
  expect((await create('one')).status).toBe(201);
  claim.release();
  await first;
});

test('a deletion and a user’s own change are repeated as they first ended', async () => {
  const headers = { 'idempotency-key': 'one' };
  const { client_id } = (await create('one')).body;
  const remove = async () => (await f.call(`DELETE /admin/clients/${client_id}`, { token, headers })).status;
  expect([await remove(), await remove()]).toEqual([204, 204]);
  const begin = async () =>
    (await f.call('POST /auth/mfa/totp', { token, headers, json: { password: PASSWORD } })).body;
  expect(await begin()).toEqual({ secret: expect.any(String), uri: (await begin()).uri });
});
