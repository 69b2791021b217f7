import type { ResetToken } from '../../../shared/api/admin.ts';
import { checkNewPassword } from '../../../shared/api/auth.ts';
import type { UserProfile } from '../../../shared/auth/items.ts';
import { unauthorized } from '../../../shared/auth/rejection.ts';
import { hasLostInvitation } from '../../../shared/auth/user.ts';
import { digest, randomId } from '../../../shared/ids.ts';
import { type AccountWrites, findUser, findUserByEmail, newPassword, profileChange } from '../accounts/accounts.ts';
import { passkeyAndProviderRemoval } from '../accounts/credentials.ts';
import type { AuthContext } from '../context.ts';
import { endReleaseLinks } from '../email/release-link.ts';
import type { PasswordHash } from '../items.ts';
import {
  countMail,
  deliver,
  isOverLimit,
  loadSes,
  reportMailFailure,
  requireMail,
  trySendEmail,
} from '../mail/mailer.ts';
import { findTicket, newTicket, spendTicket, type Ticket } from '../tickets.ts';
import { hashPassword } from './hashing.ts';
import { rememberIp } from './known-ips.ts';

interface Reset {
  user: string;
  /** It works while these two are the profile's. */
  password_id: string;
  reset_id?: string;
  way?: Way;
  /** The token was emailed, so using it proves ownership of the email address. */
  mailed?: boolean;
}

type Way = 'admin' | 'mail' | 'invitation';

const RESET_SECONDS = 3600;
const INVITATION_SECONDS = 7 * 86_400;
/** Every request for a reset takes this long, so that time does not tell which email addresses have an account. */
const REQUEST_MILLISECONDS = 1500;

/** A token for an account whose `reset_id` is new, and the item to store with that. */
export function newResetToken(
  context: AuthContext,
  { id: user, password_id, reset_id }: UserProfile,
  way: Way,
): { token: ResetToken; item: Ticket<Reset> } {
  const reset: Reset = { user, password_id, reset_id, way, mailed: way === 'mail' };
  const { token, item } = newTicket(context, 'reset', way === 'invitation' ? INVITATION_SECONDS : RESET_SECONDS, reset);
  return { token: { reset_token: token, expires_at: new Date(item.expires_at * 1000).toISOString() }, item };
}

/** A token that voids the account's earlier ones, and the writes that store it. */
export function replaceResetToken(
  context: AuthContext,
  before: UserProfile,
  way: Way,
  fields: Partial<UserProfile> = {},
): AccountWrites & { token: ResetToken } {
  const { profile, writes } = profileChange(before, { ...fields, reset_id: randomId() });
  const { token, item } = newResetToken(context, profile, way);
  return { profile, token, writes: [...writes, { put: item }] };
}

/**
 * Emails a link if an account has the address. Neither the response nor its timing reveals that. Resolves to
 * false if a limit has stopped it, which holds for any address.
 */
export async function requestReset(context: AuthContext, email: string, viewer: string): Promise<boolean> {
  const { table, clock, log } = context;
  requireMail(context);
  await loadSes();
  if (await isOverLimit(context, countMail(context, 'reset', email, viewer), { kind: 'reset', address: viewer }))
    return false;

  async function send(): Promise<void> {
    const user = await findUserByEmail(table, email);
    if (!user || user.disabled || hasLostInvitation(user)) return;
    const { token, writes } = replaceResetToken(context, user, 'mail');
    await table.transact(writes);
    log.info('reset token issued', { event: 'reset_requested', user: user.id, address: viewer });
    await deliver(context, user, { kind: 'reset', token: token.reset_token });
  }
  let finished = false;
  // Not awaited: the response must take the same time whether or not there is anything to send.
  table
    .optimistically(send)
    .catch((error: unknown) => reportMailFailure(context, 'reset', error))
    .finally(() => {
      finished = true;
    });
  await clock.sleep(REQUEST_MILLISECONDS);
  // Lambda may freeze the function before it is through.
  if (!finished)
    reportMailFailure(context, 'reset', new Error('The email had not been sent when the response was returned'));
  return true;
}

/** The account that a token is for. It spends nothing. */
export async function readReset(
  context: AuthContext,
  token: string,
): Promise<{ reset: Ticket<Reset>; user: UserProfile }> {
  const reset = await findTicket<Reset>(context, 'reset', digest(token));
  const user = reset && (await findUser(context.table, reset.user));
  if (!user || user.disabled || user.password_id !== reset.password_id || user.reset_id !== reset.reset_id) {
    throw unauthorized('invalid_reset_token', 'The reset token is unknown, used, replaced or expired');
  }
  return { reset, user };
}

export async function resetPassword(
  context: AuthContext,
  { token, password, address }: { token: string; password: string; address: string },
): Promise<UserProfile> {
  const { table, log, scryptCost } = context;
  let hash: PasswordHash | undefined;
  const { reset, user } = await table.optimistically(async () => {
    const { reset, user } = await readReset(context, token);
    checkNewPassword('new_password', password, user.email);
    hash ??= await hashPassword(password, scryptCost);
    // A second factor may be an attacker's. Verifying would then cancel the locked-out owner's release link.
    const takesAccount = reset.mailed && !user.mfa;
    const { writes } = newPassword(user, hash, takesAccount ? { email_verified: true } : {});
    writes.push(...(await passkeyAndProviderRemoval(table, user)));
    if (takesAccount) writes.push(endReleaseLinks(context, user.email));
    await table.transact([...writes, spendTicket(reset), rememberIp(context, user.email, address)]);
    return { reset, user };
  });
  log.info('password reset', { event: 'password_reset', user: user.id, way: reset.way, address });
  if (reset.way !== 'invitation') await trySendEmail(context, user, { kind: 'password changed' });
  return user;
}
