import { type NewUser, newUserRequest, updateUserRequest, usersQuery } from '../../../shared/api/admin.ts';
import { ID_PATTERN } from '../../../shared/auth/claims.ts';
import type { UserProfile } from '../../../shared/auth/items.ts';
import { presentUser } from '../../../shared/auth/user.ts';
import { succeeded } from '../../../shared/dynamo/errors.ts';
import { spellings } from '../../../shared/email-address.ts';
import type { App } from '../../../shared/hono/app.ts';
import { readJson, readQuery } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { randomId } from '../../../shared/ids.ts';
import {
  commitAccount,
  editedAccount,
  emailTaken,
  findUser,
  findUserByEmail,
  newAccount,
  newEmail,
  removeAccount,
  withdrawCredentials,
} from '../accounts/accounts.ts';
import { readCredentials } from '../accounts/credentials.ts';
import { listProfiles, sweep } from '../accounts/directory.ts';
import { reportChange } from '../accounts/own-account.ts';
import { checkRoles } from '../accounts/roles.ts';
import { importUsers } from '../import/import-users.ts';
import { userImportRequest } from '../import/schemas.ts';
import { mailQuietly } from '../mail/mailer.ts';
import { issueResetToken, mailInvitation, newResetToken } from '../passwords/reset.ts';
import type { Services } from '../services.ts';

export function adminUserRoutes(app: App, services: Services): void {
  const { table, clock, log, settings, sessions, authorize } = services;
  const admin = authorize('admin');

  async function requireUser(id: string): Promise<UserProfile> {
    const user = ID_PATTERN.test(id) && (await findUser(table, id));
    if (!user) throw new Problem(404, 'user_not_found', 'There is no user with this id');
    return user;
  }

  async function changeEmail(id: string, email: string, by: string): Promise<void> {
    const changed = await table.optimistically(async () => {
      const before = await requireUser(id);
      if (spellings(email).includes(before.email)) return undefined;
      await table.transact((await newEmail(table, before, email, false)).writes);
      return before;
    });
    if (!changed) return;
    log.info('address changed', { event: 'email_changed', user: id, by });
    await mailQuietly(services, changed, { kind: 'address changed', newAddress: email });
  }

  async function requireOther(id: string, by: string): Promise<UserProfile> {
    if (id === by) throw new Problem(403, 'own_account', 'Your own is removed with your password, in your account');
    return requireUser(id);
  }

  app.get('/admin/users', admin, async (c) => {
    const query = readQuery(c, usersQuery);
    if (query.email === undefined) return c.json(await listProfiles(table, 'user', query, presentUser));
    const user = await findUserByEmail(table, query.email);
    return c.json({ items: user ? [presentUser(user)] : [], next_cursor: null });
  });

  app.post('/admin/users', admin, async (c) => {
    const asked = await readJson(c, newUserRequest);
    const roles = checkRoles(settings, asked.roles);
    const { profile, writes } = newAccount({ ...asked, roles, reset_id: randomId() }, clock.now());
    const { token, item } = newResetToken(services, profile, 'invitation');
    if (!(await succeeded(table.transact([...writes, { put: item }])))) throw emailTaken();
    log.info('user invited', {
      event: 'user_created',
      user: profile.id,
      role: profile.role,
      roles,
      by: c.get('user').id,
    });
    const mailed = await mailInvitation(services, profile, token.reset_token, asked.name);
    return c.json({ ...presentUser(profile), ...token, mailed } satisfies NewUser, 201);
  });

  app.post('/admin/users/import', admin, async (c) => {
    const { users, dry_run: dryRun } = await readJson(c, userImportRequest);
    return c.json({ items: await importUsers(services, users, { dryRun, by: c.get('user').id }) });
  });

  app.patch('/admin/users/:id', admin, async (c) => {
    const { email, ...asked } = await readJson(c, updateUserRequest);
    const edit = { ...asked, roles: checkRoles(settings, asked.roles) };
    if (email) await changeEmail(c.req.param('id'), email, c.get('user').id);
    const user = await table.optimistically(async () => {
      const { profile, writes } = editedAccount(await requireUser(c.req.param('id')), edit);
      await commitAccount(table, writes);
      return profile;
    });
    log.info('user changed', {
      event: 'user_changed',
      user: user.id,
      ...edit,
      data: edit.data && 'changed',
      by: c.get('user').id,
    });
    return c.json(presentUser(user));
  });

  app.delete('/admin/users/:id', admin, async (c) => {
    const user = await table.optimistically(async () => {
      const profile = await requireUser(c.req.param('id'));
      await removeAccount(table, profile);
      return profile;
    });
    log.info('user deleted', { event: 'user_deleted', user: user.id, by: c.get('user').id });
    await sweep(services, user);
    return c.body(null, 204);
  });

  app.post('/admin/users/:id/logout', admin, async (c) => {
    const { id } = await requireUser(c.req.param('id'));
    await sessions.endAll(id);
    log.info('user signed out', { event: 'signed_out', user: id, by: c.get('user').id });
    return c.body(null, 204);
  });

  app.delete('/admin/users/:id/mfa', admin, async (c) => {
    const by = c.get('user').id;
    const user = await table.optimistically(async () => {
      const before = await requireOther(c.req.param('id'), by);
      return before.mfa && withdrawCredentials(table, before, { totp: undefined });
    });
    if (user) await reportChange(services, user, 'mfa_removed', by);
    return c.body(null, 204);
  });

  app.delete('/admin/users/:id/passkeys', admin, async (c) => {
    const by = c.get('user').id;
    const user = await table.optimistically(async () => {
      const before = await requireOther(c.req.param('id'), by);
      const { passkeys } = await readCredentials(table, before.id);
      return passkeys.length > 0 && withdrawCredentials(table, before, { passkeys: [] });
    });
    if (user) await reportChange(services, user, 'passkey_removed', by);
    return c.body(null, 204);
  });

  app.post('/admin/users/:id/reset-token', admin, async (c) => {
    const id = c.req.param('id');
    const reset = await table.optimistically(async () => issueResetToken(services, await requireUser(id), 'admin'));
    log.info('reset token issued', { event: 'reset_requested', user: id, by: c.get('user').id });
    return c.json(reset, 201);
  });
}
