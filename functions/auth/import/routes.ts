import type { Context } from 'hono';
import pMap from 'p-map';
import { succeeded } from '../../../shared/dynamo/errors.ts';
import { holdsAddress } from '../../../shared/email-address.ts';
import type { App, AppEnv } from '../../../shared/hono/app.ts';
import { readJson, validate } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { findLogin, newAccount } from '../accounts/accounts.ts';
import { asAdmin } from '../accounts/caller.ts';
import { checkRoles } from '../accounts/roles.ts';
import type { Services } from '../services.ts';
import { type ImportResult, importedUser, userImportRequest } from './schemas.ts';

/** Every account has a row in one partition, which takes 500 transactions a second. */
const AT_ONCE = 8;

/** An import makes the accounts that are not there yet. It changes none that is, and sends no mail. */
export function importRoutes(app: App, services: Services): void {
  const { table, clock, log, settings, authorize } = services;

  async function importOne(c: Context<AppEnv>, given: unknown, isDryRun?: boolean): Promise<ImportResult> {
    const { password_hash, ...user } = validate(importedUser, given);
    const roles = checkRoles(settings, user.roles);
    const name = user.name && holdsAddress(user.name) ? undefined : user.name;
    const { profile, writes } = newAccount({ ...user, name, roles, imported_hash: password_hash }, clock.now());
    if (await findLogin(table, user.email)) return { result: 'exists' };
    if (isDryRun) return { result: 'created' };

    // Only an admin is made on condition of the caller's token: rows that all checked it would conflict.
    const isMade =
      profile.role === 'admin'
        ? await asAdmin(services, c, async ({ commit }) => {
            if (await findLogin(table, user.email)) return false;
            await commit(writes);
            return true;
          })
        : await succeeded(table.transact(writes));
    if (!isMade) return { result: 'exists' };
    const by = c.get('user').id;
    log.info('user imported', { event: 'user_created', user: profile.id, role: profile.role, roles, by });
    return { result: 'created' };
  }

  app.post('/admin/users/import', authorize('admin'), async (c) => {
    const { users, dry_run } = await readJson(c, userImportRequest);
    const items = await pMap(users, (user) => importOne(c, user, dry_run).catch(refused), { concurrency: AT_ONCE });
    return c.json({ items });
  });
}

/** A fault of one user does not stop the others. One of the caller's token does. */
function refused(error: unknown): ImportResult {
  if (error instanceof Problem && error.status === 422) return { result: 'refused', detail: error.message };
  throw error;
}
