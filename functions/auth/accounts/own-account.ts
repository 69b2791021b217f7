import type { Context } from 'hono';
import { passwordRequest } from '../../../shared/api/auth.ts';
import { type Device, deviceKey, type UserProfile } from '../../../shared/auth/items.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import type { AppEnv } from '../../../shared/hono/app.ts';
import { readJson } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import type { AuthContext } from '../context.ts';
import { trySendEmail } from '../mail/mailer.ts';
import type { CredentialEvent } from '../mail/templates.ts';
import { checkPassword } from '../passwords/check.ts';
import type { Services } from '../services.ts';
import { asUser } from './caller.ts';
import { type Credentials, canSignIn, readCredentials } from './credentials.ts';

const RECENT_MILLISECONDS = 5 * 60_000;

/** The caller's account. */
export function ownAccount(services: Services, c: Context): Promise<UserProfile> {
  return asUser(services, c, async ({ profile }) => profile);
}

/** The caller's account, after checking the password. A token alone must not be enough to take it over or delete it. */
export async function confirmedAccount(context: Services, c: Context<AppEnv>, password: string): Promise<UserProfile> {
  const user = await ownAccount(context, c);
  const { deviceId: device } = c.get('user');
  if (user.passwordless) {
    if (password) throw new Problem(403, 'wrong_password', 'The account has no password, so leave it empty');
    await checkRecent(context, user, device);
    return user;
  }
  const profile = await checkPassword(context, { email: user.email, password, device });
  if (profile?.id !== user.id) throw new Problem(403, 'wrong_password', 'The password is wrong');
  return profile;
}

/** The same, for a request whose body is only the password. */
export async function confirmedByBody(context: Services, c: Context<AppEnv>): Promise<UserProfile> {
  const { password } = await readJson(c, passwordRequest);
  return confirmedAccount(context, c, password);
}

/** For an account with no password, a recent sign-in takes the password's place. */
async function checkRecent({ table, clock }: AuthContext, user: UserProfile, deviceId: string): Promise<void> {
  const device = await table.get<Device>(deviceKey(user.id, deviceId));
  if (!device || clock.now() - Date.parse(device.created_at) > RECENT_MILLISECONDS) {
    throw new Problem(
      403,
      'sign_in_again',
      'The account has no password, so this needs a sign-in within the last five minutes. Sign out and in again',
    );
  }
}

/** Changes the caller's credentials. `decide` gives the writes, and runs again if the account changes meanwhile. */
export function changeCredentials(
  services: Services,
  c: Context,
  decide: (profile: UserProfile, credentials: Credentials) => Promise<Write[]>,
): Promise<void> {
  return asUser(services, c, async ({ profile, commit }) =>
    commit(await decide(profile, await readCredentials(services.table, profile.id))),
  );
}

/** Throws a 409 if these credentials would leave the account with no sign-in method. */
export function requireSignInMethod(context: AuthContext, profile: UserProfile, credentials: Credentials): void {
  if (!canSignIn(context, profile, credentials)) {
    throw new Problem(
      409,
      'last_way_in',
      'This is your last sign-in method. Set a password or add another method first',
    );
  }
}

/** Logs a change to the sign-in methods, and emails the account's owner. `by` is the admin, if it was one. */
export async function reportChange(
  context: AuthContext,
  user: UserProfile,
  event: CredentialEvent,
  by?: string,
): Promise<void> {
  context.log.info('sign-in methods changed', { event, user: user.id, by });
  await trySendEmail(context, user, { kind: 'ways in changed', event });
}
