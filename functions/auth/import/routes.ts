import type { Context } from 'hono';
import { asciiSpelling, holdsAddress } from '../../../shared/email-address.ts';
import type { App, AppEnv } from '../../../shared/hono/app.ts';
import { readJson, validate } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import {
  type AccountWrites,
  checkRoles,
  findLogin,
  findUserByEmail,
  isAdmin,
  newAccount,
} from '../accounts/accounts.ts';
import { asAdmin } from '../accounts/caller.ts';
import type { Services } from '../services.ts';
import { type ImportResult, importedUser, userImportRequest } from './schemas.ts';

/** A transaction takes 100 items: up to five for each account, and three for the caller's token. */
const GROUP_SIZE = 19;

/** An import makes the accounts that are not there yet. It changes none that is, and sends no email. */
export function importRoutes(app: App, services: Services): void {
  const { table, clock, log, settings, authorize } = services;

  /** A fault of one user does not stop the others. */
  function accountOf(given: unknown): AccountWrites | Problem {
    try {
      const { password_hash, ...user } = validate(importedUser, given);
      const name = user.name && holdsAddress(user.name) ? undefined : user.name;
      const roles = checkRoles(settings, user.roles);
      return newAccount({ ...user, name, roles, imported_hash: password_hash }, clock.now());
    } catch (error) {
      if (error instanceof Problem) return error;
      throw error;
    }
  }

  /** Resolves to those whose email address was free. */
  async function create(c: Context<AppEnv>, group: AccountWrites[], isDryRun?: boolean): Promise<AccountWrites[]> {
    const created = await asAdmin(services, c, async ({ commit }) => {
      const taken = await Promise.all(group.map(({ profile }) => findLogin(table, profile.email)));
      const free = group.filter((_, index) => !taken[index]);
      if (!isDryRun && free.length > 0) await commit(free.flatMap(({ writes }) => writes));
      return free;
    });
    for (const { profile } of isDryRun ? [] : created) {
      const { id: user, role, roles } = profile;
      log.info('user imported', { event: 'user_created', user, role, roles, by: c.get('user').id });
    }
    return created;
  }

  /** An import does not disable an existing account. Say so, or the admin would think that the ban applies. */
  async function existing({ profile }: AccountWrites): Promise<ImportResult> {
    const isBanLost = profile.disabled && (await findUserByEmail(table, profile.email))?.disabled === false;
    return { result: 'exists', detail: isBanLost ? 'the account is there already, and was not disabled' : undefined };
  }

  app.post('/admin/users/import', authorize('admin'), async (c) => {
    const { users, dry_run } = await readJson(c, userImportRequest);
    const rows = users.map(accountOf);
    const created: AccountWrites[] = [];
    for (const group of inGroups(rows.flatMap((row) => (row instanceof Problem ? [] : row)))) {
      created.push(...(await create(c, group, dry_run)));
    }
    const items = rows.map(async (row): Promise<ImportResult> => {
      if (row instanceof Problem) return { result: 'refused', detail: row.message };
      return created.includes(row) ? { result: 'created' } : existing(row);
    });
    return c.json({ items: await Promise.all(items) });
  });
}

/** A transaction takes each item once. So an email address counts only the first time, and each admin goes alone. */
function inGroups(accounts: AccountWrites[]): AccountWrites[][] {
  const addresses = accounts.map(({ profile }) => asciiSpelling(profile.email));
  const distinct = accounts.filter(({ profile }, index) => addresses.indexOf(asciiSpelling(profile.email)) === index);
  const groups = distinct.filter(({ profile }) => isAdmin(profile)).map((admin) => [admin]);
  const others = distinct.filter(({ profile }) => !isAdmin(profile));
  while (others.length > 0) groups.push(others.splice(0, GROUP_SIZE));
  return groups;
}
