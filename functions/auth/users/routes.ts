import type { Context } from 'hono';
import { updateUserRequest, usersQuery } from '../../../shared/api/admin.ts';
import type { UserProfile } from '../../../shared/auth/items.ts';
import { presentUser } from '../../../shared/auth/user.ts';
import type { App, AppEnv } from '../../../shared/hono/app.ts';
import { readJson, readQuery } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import {
  accountRemoval,
  checkRoles,
  editedAccount,
  findUserByEmail,
  requireUser,
  withoutCredentials,
} from '../accounts/accounts.ts';
import { asAdmin, type Caller } from '../accounts/caller.ts';
import { readCredentials } from '../accounts/credentials.ts';
import { deleteLeftovers, listProfiles } from '../accounts/directory.ts';
import { reportChange } from '../accounts/own-account.ts';
import { endReleaseLinks } from '../email/release-link.ts';
import { afterEmailChange } from '../email/verification.ts';
import { replaceResetToken } from '../passwords/reset.ts';
import type { Services } from '../services.ts';
import { signOutEverywhere } from '../sessions/devices.ts';

export function adminUserRoutes(app: App, services: Services): void {
  const { table, log, settings, authorize } = services;
  const admin = authorize('admin');

  /** Runs `work` on the user that the path names. */
  function changeUser<Result>(
    c: Context,
    work: (user: UserProfile, commit: Caller['commit']) => Promise<Result>,
  ): Promise<Result> {
    return asAdmin(services, c, async ({ commit }) => work(await requireUser(table, c.req.param('id') ?? ''), commit));
  }

  async function removeLost(c: Context<AppEnv>, what: 'totp' | 'passkeys'): Promise<Response> {
    const by = c.get('user').id;
    const changed = await changeUser(c, async (user, commit) => {
      if (user.id === by)
        throw new Problem(
          403,
          'own_account',
          'This is your own account. Remove your second factor or passkeys at /console/account',
        );
      const { totp, passkeys } = await readCredentials(table, user.id);
      if (what === 'totp' ? !totp : passkeys.length === 0) return undefined;
      const { writes } = await withoutCredentials(
        table,
        user,
        what === 'totp' ? { totp: undefined } : { passkeys: [] },
      );
      await commit(writes);
      return user;
    });
    if (changed) await reportChange(services, changed, what === 'totp' ? 'mfa_removed' : 'passkey_removed', by);
    return c.body(null, 204);
  }

  app.get('/admin/users', admin, async (c) => {
    const query = readQuery(c, usersQuery);
    if (query.email === undefined) return c.json(await listProfiles(table, 'user', query, presentUser));
    const user = await findUserByEmail(table, query.email);
    return c.json({ items: user ? [presentUser(user)] : [], next_cursor: null });
  });

  app.patch('/admin/users/:id', admin, async (c) => {
    const by = c.get('user').id;
    const { email, data, ...asked } = await readJson(c, updateUserRequest);
    const edit = { ...asked, roles: checkRoles(settings, asked.roles) };
    const { before, after } = await changeUser(c, async (before, commit) => {
      const { profile, writes } = await editedAccount(services, before, { ...edit, email, data });
      if (edit.email_verified) writes.push(endReleaseLinks(services, profile.email));
      await commit(writes);
      return { before, after: profile };
    });
    if (after.email !== before.email) await afterEmailChange(services, before, after.email, by);
    log.info('user changed', { event: 'user_changed', user: after.id, ...edit, data: data && 'changed', by });
    return c.json(presentUser(after));
  });

  app.delete('/admin/users/:id', admin, async (c) => {
    const deleted = await changeUser(c, async (user, commit) => {
      await commit(await accountRemoval(services, user));
      return user;
    });
    log.info('user deleted', { event: 'user_deleted', user: deleted.id, by: c.get('user').id });
    await deleteLeftovers(services, deleted);
    return c.body(null, 204);
  });

  app.post('/admin/users/:id/logout', admin, async (c) => {
    await changeUser(c, (user, commit) => commit([signOutEverywhere(user)]));
    log.info('user signed out', { event: 'signed_out', user: c.req.param('id'), by: c.get('user').id });
    return c.body(null, 204);
  });

  app.delete('/admin/users/:id/mfa', admin, (c) => removeLost(c, 'totp'));
  app.delete('/admin/users/:id/passkeys', admin, (c) => removeLost(c, 'passkeys'));

  app.post('/admin/users/:id/reset-token', admin, async (c) => {
    const reset = await changeUser(c, async (user, commit) => {
      const { token, writes } = replaceResetToken(services, user, 'admin');
      await commit(writes);
      return token;
    });
    log.info('reset token issued', { event: 'reset_requested', user: c.req.param('id'), by: c.get('user').id });
    return c.json(reset, 201);
  });
}
