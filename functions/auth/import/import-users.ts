import pMap from 'p-map';
import { succeeded } from '../../../shared/dynamo/errors.ts';
import { holdsAddress } from '../../../shared/email-address.ts';
import { validate } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { findLogin, newAccount } from '../accounts/accounts.ts';
import { checkRoles } from '../accounts/roles.ts';
import type { AuthContext } from '../context.ts';
import { type ImportResult, importedUser } from './schemas.ts';

/** Every account has a row in one partition, which takes 500 transactions a second. */
const AT_ONCE = 8;

/** Makes the accounts that are not there yet. It changes none that is, and sends no mail. */
export function importUsers(
  { table, clock, log, settings }: AuthContext,
  users: unknown[],
  { dryRun, by }: { dryRun?: boolean; by: string },
): Promise<ImportResult[]> {
  async function importOne(given: unknown): Promise<ImportResult> {
    const { password_hash, ...user } = validate(importedUser, given);
    const roles = checkRoles(settings, user.roles);
    if (await findLogin(table, user.email)) return { result: 'exists' };
    if (dryRun) return { result: 'created' };
    const name = user.name && holdsAddress(user.name) ? undefined : user.name;
    const { profile, writes } = newAccount({ ...user, name, roles, imported_hash: password_hash }, clock.now());
    if (!(await succeeded(table.transact(writes)))) return { result: 'exists' };
    log.info('user imported', { event: 'user_created', user: profile.id, role: profile.role, roles, by });
    return { result: 'created' };
  }

  function refused(error: unknown): ImportResult {
    if (error instanceof Problem) return { result: 'refused', detail: error.message };
    throw error;
  }
  return pMap(users, (user) => importOne(user).catch(refused), { concurrency: AT_ONCE });
}
