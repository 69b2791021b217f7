import type { Context } from 'hono';
import { passwordRequest } from '../../../shared/api/auth.ts';
import { type Device, deviceKey, type UserProfile } from '../../../shared/auth/items.ts';
import { TokenRejected } from '../../../shared/auth/rejection.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import type { AppEnv } from '../../../shared/hono/app.ts';
import { readJson } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import type { AuthContext } from '../context.ts';
import { mailQuietly } from '../mail/mailer.ts';
import type { CredentialEvent } from '../mail/wording.ts';
import { checkPassword } from '../passwords/check.ts';
import { findUser } from './accounts.ts';
import { type Credentials, type Identity, readCredentials } from './credentials.ts';

const RECENT_MILLISECONDS = 5 * 60_000;

const notAUser = (): Problem => new Problem(403, 'not_a_user', 'A client has no account. An admin manages it');

/** The caller's account. */
export async function ownAccount({ table }: AuthContext, c: Context<AppEnv>): Promise<UserProfile> {
  const profile = await findUser(table, c.get('user').id);
  if (!profile) throw notAUser();
  return profile;
}

/** The same, for what a token alone must not be enough for: taking an account over, or deleting it. */
export async function confirmedAccount(
  context: AuthContext,
  c: Context<AppEnv>,
  password: string,
): Promise<UserProfile> {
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
export async function confirmedByBody(context: AuthContext, c: Context<AppEnv>): Promise<UserProfile> {
  const { password } = await readJson(c, passwordRequest);
  return confirmedAccount(context, c, password);
}

/** For an account with no password, having just signed in stands for one. */
async function checkRecent({ table, clock }: AuthContext, user: UserProfile, deviceId: string): Promise<void> {
  const device = await table.get<Device>(deviceKey(user.id, deviceId));
  if (!device || clock.now() - Date.parse(device.created_at) > RECENT_MILLISECONDS) {
    throw new Problem(
      403,
      'sign_in_again',
      'The account has no password, so sign out and in again to show that it is you',
    );
  }
}

/** Runs a change on the current profile, unless the account has been signed out since it was read. */
export function changeAccount<Result>(
  { table }: AuthContext,
  { id, epoch }: UserProfile,
  work: (profile: UserProfile) => Promise<Result>,
): Promise<Result> {
  return table.optimistically(async () => {
    const profile = await findUser(table, id);
    if (profile?.epoch === epoch && !profile.disabled) return work(profile);
    throw new TokenRejected('token_revoked', 'The account was signed out everywhere');
  });
}

/** The same for its credentials. `decide` gives the writes, and is asked again if either has changed meanwhile. */
export function changeCredentials(
  context: AuthContext,
  user: UserProfile,
  decide: (profile: UserProfile, credentials: Credentials) => Promise<Write[]>,
): Promise<void> {
  const { table } = context;
  return changeAccount(context, user, async (profile) =>
    table.transact(await decide(profile, await readCredentials(table, user.id))),
  );
}

/** The links that can sign in: their provider is still the stack's, with the same issuer. */
export function liveLinks({ settings }: AuthContext, { identities }: Credentials): Identity[] {
  return identities.filter(({ provider, issuer }) => settings.providers[provider]?.issuer === issuer);
}

/** Answers 409 if nobody could sign in to the account with these. */
export function checkWayLeft(context: AuthContext, profile: UserProfile, credentials: Credentials): void {
  if (profile.passwordless && credentials.passkeys.length === 0 && liveLinks(context, credentials).length === 0) {
    throw new Problem(409, 'last_way_in', 'This is your last way to sign in. Set a password or add another first');
  }
}

/** Logs a change to the ways in, and tells the account's owner. `by` is the admin, if it was one. */
export async function reportChange(
  context: AuthContext,
  user: UserProfile,
  event: CredentialEvent,
  by?: string,
): Promise<void> {
  context.log.info('the ways to sign in changed', { event, user: user.id, by });
  await mailQuietly(context, user, { kind: 'ways in changed', event });
}
