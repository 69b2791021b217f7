import { type Expiring, type UserProfile, unexpired } from '../../../shared/auth/items.ts';
import { succeeded } from '../../../shared/dynamo/errors.ts';
import { assign } from '../../../shared/dynamo/expressions.ts';
import { asciiSpelling, spellings } from '../../../shared/email-address.ts';
import { Problem, tooManyRequests } from '../../../shared/http/problem.ts';
import { type RateLimit, type RateWindow, rateWindow } from '../../../shared/rate-limit.ts';
import { findUser } from '../accounts/accounts.ts';
import type { AuthContext } from '../context.ts';
import { knownIpKey, type Login, loginKey } from '../items.ts';
import { hashPassword, passwordMatches } from './hashing.ts';

/** A password attempt: from an IP address, or on a device that is signed in to the account. */
export type Attempt = { email: string; password: string } & ({ address: string } | { device: string });

interface Bucket extends RateWindow {
  max: number;
  detail: string;
}

/** The account, if the password is its own. Throws a 429 once there have been too many attempts. */
export async function checkPassword(context: AuthContext, attempt: Attempt): Promise<UserProfile | undefined> {
  const { table, log } = context;
  const { password, email: _, ...origin } = attempt;
  const { login, familiar } = await readLogin(context, attempt);
  const buckets = (): Record<'wrong' | 'right', Bucket[]> => bucketsOf(context, attempt, login, familiar);

  await refuseIfFull(context, Object.values(buckets()).flat()).catch((error: unknown) => {
    if (error instanceof Problem)
      log.info('a sign-in was rate limited', { event: 'sign_in_limited', user: login?.user, ...origin });
    throw error;
  });
  if (!(await matches(context, password, login)) || !login) {
    log.info('a password was wrong', { event: 'sign_in_failed', user: login?.user, ...origin });
    await count(context, buckets().wrong);
    return undefined;
  }
  // Guesses sent together all pass the first check. Past the limit, the right one must look like the rest.
  const [profile] = await Promise.all([findUser(table, login.user), refuseIfFull(context, buckets().wrong)]);
  // The password may have been changed while it was being hashed.
  if (profile?.password_id !== login.password_id) return undefined;
  await count(context, buckets().right);
  if (login.imported_hash) await replaceImportedHash(context, login, password);
  return profile;
}

async function readLogin(
  { table, clock }: AuthContext,
  attempt: Attempt,
): Promise<{ login?: Login; familiar: boolean }> {
  const emails = spellings(attempt.email);
  const seenKeys = 'address' in attempt ? emails.map((email) => knownIpKey(email, attempt.address)) : [];
  const items = await table.getMany([...emails.map(loginKey), ...seenKeys]);
  const index = items.slice(0, emails.length).findIndex(Boolean);
  if (index < 0) return { familiar: false };
  const seen = unexpired(items[emails.length + index] as Expiring | undefined, clock.now());
  return { login: items[index] as Login, familiar: seen !== undefined };
}

/** Each check includes one scrypt, so that a missing account or a cheap imported hash is no quicker. */
async function matches({ scryptCost }: AuthContext, password: string, login: Login | undefined): Promise<boolean> {
  const imported = login?.imported_hash;
  const results = await Promise.all([
    passwordMatches(password, login?.password, scryptCost),
    imported &&
      import('../import/check-password.ts').then((module) => module.importedPasswordMatches(password, imported)),
  ]);
  return results.includes(true);
}

async function replaceImportedHash({ table, scryptCost }: AuthContext, login: Login, typed: string): Promise<void> {
  const fields = { password: await hashPassword(typed, scryptCost), imported_hash: undefined };
  const values = { ...fields, id: login.password_id };
  await succeeded(table.update(login, { update: assign(fields), condition: '#password_id = :id', values }));
}

function bucketsOf(
  { settings, clock }: AuthContext,
  attempt: Attempt,
  login: Login | undefined,
  familiar: boolean,
): Record<'wrong' | 'right', Bucket[]> {
  const bucket = (subject: string, limit: RateLimit, what: string): Bucket => ({
    ...rateWindow(subject, limit, clock),
    max: limit.max,
    detail: `Too many ${what}`,
  });
  // Counted for one password, so that a reset ends a lockout.
  const account = login?.password_id ?? asciiSpelling(attempt.email);
  const guesses = (place: string): Bucket =>
    bucket(`login ${account} ${place}`, settings.failedLoginsPerAccount, 'wrong passwords for this account');
  const right = [bucket(`logins ${account}`, settings.loginsPerAccount, 'sign-ins to this account')];
  if ('device' in attempt) return { wrong: [guesses(`device ${attempt.device}`)], right: [] };
  const { address } = attempt;
  const from = bucket(`login-from ${address}`, settings.failedLoginsPerAddress, 'wrong passwords from this IP address');
  return { wrong: [guesses(familiar ? address : 'elsewhere'), from], right };
}

async function count({ table }: AuthContext, buckets: Bucket[]): Promise<void> {
  refuse(buckets, await Promise.all(buckets.map(async (bucket) => (await bucket.add(table)) - 1)));
}

async function refuseIfFull({ table }: AuthContext, buckets: Bucket[]): Promise<void> {
  const items = await table.getMany<({ count: number } | undefined)[]>(buckets.map(({ key }) => key));
  const counts = items.map((item) => item?.count ?? 0);
  refuse(buckets, counts);
}

function refuse(buckets: Bucket[], earlier: number[]): void {
  const full = buckets.filter(({ max }, index) => (earlier[index] ?? 0) >= max);
  const [longest] = full.sort((a, b) => b.secondsLeft - a.secondsLeft);
  if (longest) throw tooManyRequests(longest.detail, longest.secondsLeft);
}
