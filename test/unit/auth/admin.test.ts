import * as v from 'valibot';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { ensureAdmin } from '../../../functions/auth/users/ensure-admin.ts';
import { usersResponse } from '../../../shared/api/admin.ts';
import type { Tokens } from '../../../shared/api/auth.ts';
import { authFixture, CHEAP, type Fixture, NEW_PASSWORD, PASSWORD, statuses, times } from './fixture.ts';

let f: Fixture;
let admin: Tokens & { id: string; email: string };
let seed = 0;
beforeEach(async () => {
  f = await authFixture();
  f.injectFaults(++seed);
  admin = await f.admin();
});
afterEach(() => f.close());

const as = (tokens, route, json?) => f.call(route, { token: tokens.access_token, json });
const patch = ({ id }, json, by = admin) => as(by, `PATCH /admin/users/${id}`, json);
const ensure = (email, password) => ensureAdmin(f.table, { email, password }, { scryptCost: CHEAP });

describe('managing users', () => {
  it('is for admins only, on every admin route', async () => {
    const author = await f.register();
    await patch(author, { role: 'author' });
    const routes = f.app.routes.filter(({ path }) => path.startsWith('/admin/'));
    expect(routes.length).toBeGreaterThan(8);
    for (const { method, path } of routes) {
      expect((await f.call(`${method} ${path}`)).status).toBe(401);
      expect((await as(author, `${method} ${path}`)).body.code).toBe('insufficient_role');
    }
  });

  it('lists them in pages, and finds one by address', async () => {
    const users = await times(4, () => f.register());
    const one = (await as(admin, 'GET /admin/users?limit=3')).body;
    const two = (await as(admin, `GET /admin/users?limit=3&cursor=${one.next_cursor}`)).body;
    expect(v.parse(usersResponse, one)).toEqual(one);
    expect([...one.items, ...two.items].map(({ id }) => id)).toEqual([admin, ...users].map(({ id }) => id).sort());
    expect(two.next_cursor).toBeNull();
    const find = async (email) => (await as(admin, `GET /admin/users?email=${email}`)).body.items;
    expect(await find(users[1].email.toUpperCase())).toMatchObject([{ id: users[1].id }]);
    expect(await find('nobody@example.com')).toEqual([]);
  });

  it('applies a new role from the next request of an existing token', async () => {
    const user = await f.register();
    expect((await patch(user, { role: 'admin' })).body).toMatchObject({ id: user.id, role: 'admin' });
    expect((await as(user, 'GET /admin/users')).status).toBe(200);
    await patch(user, { role: 'reader' });
    expect((await as(user, 'GET /admin/users')).status).toBe(403);
  });

  it("ends a disabled user's tokens for good, and signs a user out", async () => {
    const user = await f.register();
    await patch(user, { disabled: true });
    await f.expectEnded(user);
    expect((await f.tryLogin(user.email, PASSWORD)).body.code).toBe('account_disabled');
    expect((await f.tryLogin(user.email, 'wrong')).body.code).toBe('invalid_credentials');
    await patch(user, { disabled: false });
    await f.expectEnded(user);

    const again = await f.login(user.email);
    expect((await as(admin, `POST /admin/users/${user.id}/logout`)).status).toBe(204);
    await f.expectEnded(again);
  });

  it('answers 404 to any unknown id, and 422 to a field that it cannot change', async () => {
    for (const id of ['nobody', 'x'.repeat(3000), '%00', '%F0%9F%94%91']) {
      const replies = [
        await patch({ id }, { role: 'author' }),
        await as(admin, `POST /admin/users/${id}/logout`),
        await as(admin, `POST /admin/users/${id}/reset-token`),
        ...(await Promise.all(
          ['admin/clients', 'admin/keys', 'auth/devices'].map((at) => as(admin, `DELETE /${at}/${id}`)),
        )),
      ];
      expect(statuses(replies)).toEqual(Array(6).fill(404));
    }
    expect((await patch(admin, { role: 'owner' })).body.field).toBe('role');
    expect((await patch(admin, { disable: true })).body.field).toBe('disable');
  });
});

describe('the last admin', () => {
  it('cannot be demoted, disabled or deleted, whatever clients and disabled admins there are', async () => {
    await as(admin, 'POST /admin/clients', { name: 'robot', role: 'admin' });
    const second = await f.admin();
    await patch(second, { disabled: true });
    const replies = [
      await patch(admin, { role: 'author' }),
      await patch(admin, { disabled: true }),
      await as(admin, 'DELETE /auth/me', { password: PASSWORD }),
    ];
    expect(replies).toMatchObject(Array(3).fill({ status: 409, body: { code: 'last_admin' } }));
    await patch(second, { disabled: false });
    expect((await as(admin, 'DELETE /auth/me', { password: PASSWORD })).status).toBe(204);
  });

  it('remains when all admins step down at once', async () => {
    const admins = [admin, ...(await times(4, () => f.admin()))];
    const replies = await Promise.all(admins.map((each) => patch(each, { role: 'reader' }, each)));
    expect(statuses(replies)).toEqual([200, 200, 200, 200, 409]);
  });
});

describe('ensureAdmin', () => {
  it('signs nobody out when it is run again with the same password', async () => {
    const result = await ensure(admin.email.toUpperCase(), PASSWORD);
    expect(result).toMatchObject({ id: admin.id, previous: { role: 'admin' }, passwordChanged: false });
    expect((await f.me(admin)).status).toBe(200);
  });

  it('shuts out a stranger who registered the address before it promotes the account', async () => {
    const stranger = await f.register();
    const held = f.hold(({ input }) => JSON.stringify(input).includes('"admins"'), 'after');
    const ensuring = ensure(stranger.email, NEW_PASSWORD);
    await held.reached;
    await f.expectEnded(stranger);
    expect((await f.tryLogin(stranger.email, PASSWORD)).status).toBe(401);
    held.release();
    expect(await ensuring).toMatchObject({ previous: { role: 'reader' }, passwordChanged: true });
    expect((await f.me(await f.login(stranger.email, { password: NEW_PASSWORD }))).body.role).toBe('admin');
  });

  it('enables a disabled account, which then counts as an admin', async () => {
    const user = await f.register();
    await patch(user, { disabled: true });
    await ensure(user.email, PASSWORD);
    await f.login(user.email);
    expect((await patch(admin, { role: 'reader' })).status).toBe(200);
  });
});
